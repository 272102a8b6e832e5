import { Document, type DocumentInterface } from '@langchain/core/documents'
import type { EmbeddingsInterface } from '@langchain/core/embeddings'
import type { BaseRetriever } from '@langchain/core/retrievers'
import { maximalMarginalRelevance } from '@langchain/core/utils/math'
import {
  type MaxMarginalRelevanceSearchOptions,
  SaveableVectorStore,
} from '@langchain/core/vectorstores'
import {
  type FieldKinds,
  type Filter,
  type Hit,
  type HybridSearchOptions,
  INDEX_OPTIONS,
  invalid,
  keyText,
  type ListOptions,
  type LoadOptions,
  type Metadata,
  NearishError,
  type Patch,
  readChoice,
  readObject,
  type SearchOptions,
  VectorIndex,
  type VectorIndexOptions,
} from '../internal.js'
import {
  checkCount,
  documentOf,
  type Ids,
  idsOf,
  indexFields,
  metadataOf,
  readList,
  withoutContent,
} from './documents.js'
import { HybridRetriever } from './hybrid-retriever.js'
import { type ScoreOptions, scoring } from './scores.js'

/**
 * The options of a {@link VectorIndex}, and `score`. `dim` is taken from the first vector unless it
 * is given.
 */
export type NearishVectorStoreOptions = Partial<Omit<VectorIndexOptions, 'keyType'>> & ScoreOptions

/** The options that LangChain's example selector passes to `fromTexts`. The store ignores them. */
interface SelectorOptions {
  /** The selector's number of examples. */
  k?: number | undefined
  /** The selector's input variables. */
  inputKeys?: string[] | undefined
  /** The selector's example variables. */
  exampleKeys?: string[] | undefined
}

/** The options of a store's hybrid search. `k` is 4 by default. */
type HybridOptions = Pick<HybridSearchOptions, 'k' | 'filter' | 'groupBy' | 'textWeight'>

const BY_TEXT = ['k', 'filter', 'groupBy'] as const
const KNOWN = [...INDEX_OPTIONS, 'score'] as const

/**
 * A LangChain vector store that runs in this process. Filters may use the metadata named in
 * `fields`. Scores are distances unless `score: 'similarity'` is given, which LangChain's
 * retrievers need.
 */
export class NearishVectorStore extends SaveableVectorStore {
  /** Tells LangChain the type of this store's filters. */
  declare FilterType: Filter
  #options: Partial<VectorIndexOptions>
  #scoreOf: (distance: number) => number
  #index: VectorIndex | undefined

  constructor(embeddings: EmbeddingsInterface, options: NearishVectorStoreOptions = {}) {
    super(embeddings, options)
    const { keyType } = readObject('options', options, KNOWN)
    readChoice('keyType', keyType, ['string'])
    const { score, ...indexOptions } = options
    this.#options = { ...indexOptions, fields: options.fields && indexFields(options.fields) }
    this.#scoreOf = scoring(score, options.metric)
    // Bad options are refused now, rather than after the first documents have been paid for.
    const index = this.#create(options.dim ?? 1)
    if (options.dim === undefined) index.close()
    else this.#index = index
  }

  /** Makes a store in memory, and embeds and adds the documents. */
  static override async fromDocuments(
    documents: DocumentInterface[],
    embeddings: EmbeddingsInterface,
    options?: NearishVectorStoreOptions,
  ): Promise<NearishVectorStore> {
    const store = new NearishVectorStore(embeddings, options)
    await store.addDocuments(documents)
    return store
  }

  /** Makes a store in memory of these texts, with one metadata object for each or one for all. */
  static override async fromTexts(
    texts: string[],
    metadata: Metadata[] | Metadata,
    embeddings: EmbeddingsInterface,
    options?: NearishVectorStoreOptions & SelectorOptions,
  ): Promise<NearishVectorStore> {
    readObject('options', options ?? {}, [...KNOWN, 'k', 'inputKeys', 'exampleKeys'])
    const { k: _k, inputKeys: _input, exampleKeys: _example, ...own } = options ?? {}
    if (Array.isArray(metadata) && metadata.length > texts.length)
      checkCount('entries of metadata', metadata, texts)
    const documents = readList('texts', texts).map(
      (pageContent, i) =>
        new Document({ pageContent, metadata: Array.isArray(metadata) ? metadata[i] : metadata }),
    )
    return NearishVectorStore.fromDocuments(documents, embeddings, own)
  }

  /** Reads a file that {@link save} wrote. The file does not record `score`, so give it again. */
  static override async load(
    path: string | URL,
    embeddings: EmbeddingsInterface,
    options: LoadOptions & ScoreOptions = {},
  ): Promise<NearishVectorStore> {
    readObject('options', options, ['mmap', 'score'])
    const store = new NearishVectorStore(embeddings, { score: options.score })
    store.#index = await VectorIndex.load(path, { mmap: options.mmap })
    store.#scoreOf = scoring(options.score, store.#index.info().metric)
    return store
  }

  /**
   * Opens a durable store in a folder, as {@link VectorIndex.open} does. If the store is new and
   * has no `dim`, one word is embedded to learn it. The folder does not record `score`.
   */
  static async open(
    path: string | URL,
    embeddings: EmbeddingsInterface,
    options: NearishVectorStoreOptions & { readOnly?: boolean | undefined } = {},
  ): Promise<NearishVectorStore> {
    readObject('options', options, [...KNOWN, 'readOnly'])
    const { readOnly, dim, ...rest } = options
    const store = new NearishVectorStore(embeddings, rest)
    const open = (dim: number | undefined) =>
      VectorIndex.open(path, { ...store.#options, dim, readOnly, keyType: 'string' })
    store.#index = await open(dim).catch(async (error) => {
      if (!(error instanceof NearishError && error.message.startsWith('dim is needed'))) throw error
      return open((await embeddings.embedQuery('dimensions')).length)
    })
    store.#scoreOf = scoring(options.score, store.#index.info().metric)
    return store
  }

  /** The index behind the store, once its `dim` is known. */
  get index(): VectorIndex | undefined {
    return this.#index
  }

  /** Returns the name by which LangChain knows this kind of store. */
  _vectorstoreType(): string {
    return 'nearish'
  }

  /**
   * Embeds and adds documents, and returns their ids. A document replaces any other that has its
   * id.
   */
  async addDocuments(documents: DocumentInterface[], options: Ids = {}): Promise<string[]> {
    const ids = idsOf(documents, options)
    if (documents.length === 0) return []
    const vectors = await this.embeddings.embedDocuments(
      documents.map(({ pageContent }) => pageContent),
    )
    return this.addVectors(vectors, documents, { ids })
  }

  /**
   * Adds documents that are already embedded. A document's id is the one in `ids`, or else its own,
   * or else a new UUID.
   */
  async addVectors(
    vectors: number[][],
    documents: DocumentInterface[],
    options: Ids = {},
  ): Promise<string[]> {
    const keys = idsOf(documents, options)
    checkCount('vectors', readList('vectors', vectors), documents)
    if (keys.length === 0) return []
    const metadata = documents.map(metadataOf)
    const dim = vectors[0]?.length
    if (!dim) throw invalid('each of vectors', 'an array of numbers', vectors[0])
    this.#index ??= this.#create(dim)
    await this.#index.upsertManyAsync({ keys, vectors, metadata })
    return keys
  }

  /** Returns the documents that have these ids, leaving out any that do not exist. */
  async getByIds(ids: readonly string[]): Promise<Document[]> {
    return readList('ids', ids)
      .flatMap((id) => this.#index?.get(id) ?? [])
      .map(documentOf)
  }

  /** Deletes the documents that have these `ids`, and those that match `filter`. */
  override async delete(parameters: { ids?: string[]; filter?: Filter }): Promise<void> {
    const { ids, filter } = readObject('parameters', parameters, ['ids', 'filter'])
    if (ids === undefined ? filter === undefined : !Array.isArray(ids))
      throw invalid('ids', 'a list, unless there is a filter', ids)
    // A bad id must be found before anything is deleted.
    for (const id of parameters.ids ?? []) keyText(id, 'string')
    if (filter !== undefined) this.#index?.deleteWhere(filter as Filter)
    this.#index?.deleteMany(parameters.ids ?? [])
  }

  /** Returns the number of documents that match a filter, or of all documents. */
  async count(filter?: Filter): Promise<number> {
    return this.#use((index) => index.count(filter))
  }

  /**
   * Returns a page of documents in the order of their ids. Pass the last id as `after` for the next
   * page.
   */
  async list(options: Omit<ListOptions, 'includeVector'> = {}): Promise<Document[]> {
    readObject('options', options, ['filter', 'limit', 'after'])
    return this.#use((index) => index.list(options).map(documentOf))
  }

  /**
   * Patches a document's metadata, as {@link VectorIndex.updateMetadata} does. Nothing is embedded
   * again.
   */
  async updateMetadata(id: string, patch: Patch<Metadata>): Promise<boolean> {
    return this.#use((index) => index.updateMetadata(id, withoutContent('patch', patch)))
  }

  /** Indexes more properties of the stored metadata, as {@link VectorIndex.addFields} does. */
  async addFields(fields: FieldKinds): Promise<void> {
    const { fields: all } = this.#use((index) => index.addFields(indexFields(fields)).info())
    this.#options = { ...this.#options, fields: all }
  }

  /**
   * Returns the nearest document of each of the `k` nearest groups that share a value of the field
   * `groupBy`.
   */
  async similaritySearchGroups(
    query: string,
    options: { groupBy: string; k?: number; filter?: Filter },
  ): Promise<[Document, number][]> {
    readObject('options', options, ['groupBy', 'k', 'filter'])
    const { groupBy, k = 4, filter } = options
    if (groupBy === undefined) throw invalid('groupBy', 'the name of a field', groupBy)
    return this.#scored(
      await this.#search(await this.embeddings.embedQuery(query), { groupBy, k, filter }),
    )
  }

  /**
   * Searches by words, and returns each document with its BM25 score. The option
   * `fields: { pageContent: 'text' }` makes the documents' own text searchable.
   */
  async textSearch(
    query: string,
    options: Omit<HybridOptions, 'textWeight'> = {},
  ): Promise<[Document, number][]> {
    readObject('options', options, BY_TEXT)
    const all = { ...options, k: options.k ?? 4, includeMetadata: true }
    const hits = await this.#use((index) => index.searchTextAsync(query, all))
    return hits.map((hit) => [documentOf(hit), hit.score])
  }

  /**
   * Searches by words and by embedding, and returns each document with a score from 0 to 1. Higher
   * is better.
   */
  async hybridSearch(query: string, options: HybridOptions = {}): Promise<[Document, number][]> {
    readObject('options', options, [...BY_TEXT, 'textWeight'])
    const all = { ...options, k: options.k ?? 4, includeMetadata: true }
    const vector = await this.embeddings.embedQuery(query)
    const hits = await this.#use(
      (index) => index.searchHybridAsync({ text: query, vector }, all),
      vector.length,
    )
    return hits.map((hit) => [documentOf(hit), hit.score])
  }

  /** Returns a retriever that answers by {@link hybridSearch}. */
  asHybridRetriever(options: HybridOptions = {}): BaseRetriever {
    readObject('options', options, [...BY_TEXT, 'textWeight'])
    return new HybridRetriever((query) => this.hybridSearch(query, options))
  }

  /** Returns the `k` documents that are nearest to an embedding, each with its score. */
  async similaritySearchVectorWithScore(
    query: number[],
    k: number,
    filter?: Filter,
  ): Promise<[Document, number][]> {
    return this.#scored(await this.#search(query, { k, filter }))
  }

  /**
   * Returns `k` of the `fetchK` nearest documents (20 by default), chosen to be both near the query
   * and unlike each other.
   */
  override async maxMarginalRelevanceSearch(
    query: string,
    options: MaxMarginalRelevanceSearchOptions<Filter>,
  ): Promise<Document[]> {
    readObject('options', options, ['k', 'fetchK', 'lambda', 'filter'])
    const { k = 4, fetchK = 20, lambda = 0.5, filter } = options
    const vector = await this.embeddings.embedQuery(query)
    const hits = await this.#search(vector, { k: Math.max(k, fetchK), filter, includeVector: true })
    const chosen = maximalMarginalRelevance(
      vector,
      hits.map((hit) => Array.from(hit.vector ?? [])),
      lambda,
      k,
    )
    return chosen.map((at) => documentOf(hits[at] as Hit))
  }

  /** Writes the store as one file, which is a snapshot of its index. */
  async save(path: string | URL): Promise<void> {
    if (!this.#index) {
      const { length } = await this.embeddings.embedQuery('dimensions')
      this.#index ??= this.#create(length)
    }
    await this.#index.save(path)
  }

  /**
   * Resolves when the writes made so far would survive a power cut. The store must be in a folder.
   */
  async flush(): Promise<void> {
    await this.#use((index) => index.flush())
  }

  /** Brings a store that was opened with `readOnly` up to date with its folder's writer. */
  async refresh(): Promise<void> {
    await this.#use((index) => index.refresh())
  }

  /** Frees the store's memory, and releases its folder if it has one. */
  close(): void {
    this.#index ??= this.#create(1)
    this.#index.close()
  }

  #create(dim: number): VectorIndex {
    return new VectorIndex({ ...this.#options, dim, keyType: 'string' })
  }

  /** Before the first document, an empty index still checks the arguments. */
  #use<Result>(call: (index: VectorIndex) => Result, dim = 1): Result {
    const index = this.#index ?? this.#create(dim)
    try {
      return call(index)
    } finally {
      if (index !== this.#index) index.close()
    }
  }

  #scored(hits: Hit[]): [Document, number][] {
    return hits.map((hit) => [documentOf(hit), this.#scoreOf(hit.distance)])
  }

  #search(query: number[], options: SearchOptions): Promise<Hit[]> {
    return this.#use(
      (index) => index.searchAsync(query, { ...options, includeMetadata: true }),
      query.length,
    )
  }
}
