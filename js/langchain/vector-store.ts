import { Document, type DocumentInterface } from '@langchain/core/documents'
import type { EmbeddingsInterface } from '@langchain/core/embeddings'
import { maximalMarginalRelevance } from '@langchain/core/utils/math'
import {
  type MaxMarginalRelevanceSearchOptions,
  SaveableVectorStore,
} from '@langchain/core/vectorstores'
import {
  type Filter,
  type Hit,
  invalid,
  type LoadOptions,
  type Metadata,
  NearishError,
  readObject,
  type SearchOptions,
  VectorIndex,
  type VectorIndexOptions,
} from '../internal.js'

/** Those of a {@link VectorIndex}. `dim` follows from the first vector unless given. */
export type NearishVectorStoreOptions = Partial<Omit<VectorIndexOptions, 'keyType'>>

/** Where a document's text is kept among its metadata. No field can have this name. */
const CONTENT = '$pageContent'

function documentOf({ key, metadata = {} }: { key: string; metadata?: Metadata }): Document {
  const { [CONTENT]: content = '', ...own } = metadata
  return new Document({ id: key, pageContent: String(content), metadata: own })
}

function checkCount(name: string, list: readonly unknown[], documents: readonly unknown[]): void {
  if (list.length === documents.length) return
  throw new NearishError(
    'INVALID_ARGUMENT',
    `${documents.length} documents need as many ${name}, got ${list.length}`,
  )
}

/**
 * A LangChain vector store in this process. Filters may use the metadata named in `fields`. A score
 * is a distance: the lower, the nearer.
 */
export class NearishVectorStore extends SaveableVectorStore {
  declare FilterType: Filter
  readonly #options: NearishVectorStoreOptions
  #index: VectorIndex | undefined

  constructor(embeddings: EmbeddingsInterface, options: NearishVectorStoreOptions = {}) {
    super(embeddings, options)
    this.#options = options
    // Bad options are refused now, rather than after the first documents have been paid for.
    const index = this.#create(options.dim ?? 1)
    if (options.dim === undefined) index.close()
    else this.#index = index
  }

  static override async fromDocuments(
    documents: DocumentInterface[],
    embeddings: EmbeddingsInterface,
    options?: NearishVectorStoreOptions,
  ): Promise<NearishVectorStore> {
    const store = new NearishVectorStore(embeddings, options)
    await store.addDocuments(documents)
    return store
  }

  static override fromTexts(
    texts: string[],
    metadata: Metadata[] | Metadata,
    embeddings: EmbeddingsInterface,
    options?: NearishVectorStoreOptions,
  ): Promise<NearishVectorStore> {
    const documents = texts.map(
      (pageContent, i) =>
        new Document({ pageContent, metadata: Array.isArray(metadata) ? metadata[i] : metadata }),
    )
    return NearishVectorStore.fromDocuments(documents, embeddings, options)
  }

  /** Reads what {@link save} wrote. */
  static override async load(
    path: string | URL,
    embeddings: EmbeddingsInterface,
    options?: LoadOptions,
  ): Promise<NearishVectorStore> {
    const store = new NearishVectorStore(embeddings)
    store.#index = await VectorIndex.load(path, options)
    return store
  }

  /** The index behind the store, once its `dim` is known. */
  get index(): VectorIndex | undefined {
    return this.#index
  }

  _vectorstoreType(): string {
    return 'nearish'
  }

  /** Embeds and adds documents, and gives their ids. One whose id is there replaces it. */
  async addDocuments(
    documents: DocumentInterface[],
    options?: { ids?: string[] },
  ): Promise<string[]> {
    if (documents.length === 0) return []
    const vectors = await this.embeddings.embedDocuments(
      documents.map(({ pageContent }) => pageContent),
    )
    return this.addVectors(vectors, documents, options)
  }

  /** A document's id is the one in `ids`, or else its own, or else a new UUID. */
  async addVectors(
    vectors: number[][],
    documents: DocumentInterface[],
    options: { ids?: string[] } = {},
  ): Promise<string[]> {
    checkCount('vectors', vectors, documents)
    checkCount('ids', options.ids ?? documents, documents)
    if (!vectors[0]) return []
    const keys = documents.map(
      (document, i) => options.ids?.[i] ?? document.id ?? crypto.randomUUID(),
    )
    const metadata = documents.map(({ pageContent, metadata }) => {
      if (Object.hasOwn(metadata ?? {}, CONTENT))
        throw invalid('metadata', `free of the name ${CONTENT}`, metadata)
      return { ...metadata, [CONTENT]: pageContent }
    })
    this.#index ??= this.#create(vectors[0].length)
    await this.#index.upsertManyAsync({ keys, vectors, metadata })
    return keys
  }

  /** The documents that have these ids, leaving out those that are not there. */
  async getByIds(ids: readonly string[]): Promise<Document[]> {
    return ids.flatMap((id) => this.#index?.get(id) ?? []).map(documentOf)
  }

  /** Deletes the documents that have these `ids`, and those that match `filter`. */
  override async delete(parameters: { ids?: string[]; filter?: Filter }): Promise<void> {
    const { ids, filter } = readObject('parameters', parameters, ['ids', 'filter'])
    if (ids === undefined ? filter === undefined : !Array.isArray(ids))
      throw invalid('ids', 'a list, unless there is a filter', ids)
    if (filter !== undefined) this.#index?.deleteWhere(filter as Filter)
    for (const id of parameters.ids ?? []) this.#index?.delete(id)
  }

  async similaritySearchVectorWithScore(
    query: number[],
    k: number,
    filter?: Filter,
  ): Promise<[Document, number][]> {
    return (await this.#search(query, { k, filter })).map((hit) => [documentOf(hit), hit.distance])
  }

  /** Of the `fetchK` nearest (default 20), `k` that are near and also unlike each other. */
  override async maxMarginalRelevanceSearch(
    query: string,
    { k, fetchK = 20, lambda = 0.5, filter }: MaxMarginalRelevanceSearchOptions<Filter>,
  ): Promise<Document[]> {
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

  #create(dim: number): VectorIndex {
    return new VectorIndex({ ...this.#options, dim, keyType: 'string' })
  }

  async #search(query: number[], options: SearchOptions): Promise<Hit[]> {
    // An empty index still checks the filter.
    return (this.#index ?? this.#create(query.length)).searchAsync(query, {
      ...options,
      includeMetadata: true,
    })
  }
}
