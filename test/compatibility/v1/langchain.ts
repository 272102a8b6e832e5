import type { Document, DocumentInterface } from '@langchain/core/documents'
import type { EmbeddingsInterface } from '@langchain/core/embeddings'
import type {
  MaxMarginalRelevanceSearchOptions,
  SaveableVectorStore,
  VectorStoreInterface,
} from '@langchain/core/vectorstores'
import type { Filter, LoadOptions, Metadata, VectorIndex, VectorIndexOptions } from 'nearish'
import { NearishVectorStore, type NearishVectorStoreOptions } from 'nearish/langchain'

type IndexOptions = Partial<Omit<VectorIndexOptions, 'keyType'>>
is<NearishVectorStoreOptions[]>([{}, some<IndexOptions>()])
is<keyof NearishVectorStoreOptions>(some<keyof IndexOptions>())

const [embeddings, options] = [some<EmbeddingsInterface>(), maybe<NearishVectorStoreOptions>()]
const [documents, strings] = [some<DocumentInterface[]>(), some<string[]>()]
const [path, filter, vector] = [some<string | URL>(), some<Filter>(), some<number[]>()]

is<Promise<NearishVectorStore>[]>([
  NearishVectorStore.fromDocuments(documents, embeddings),
  NearishVectorStore.fromDocuments(documents, embeddings, options),
  NearishVectorStore.fromTexts(strings, some<Metadata[] | Metadata>(), embeddings),
  NearishVectorStore.fromTexts(strings, {}, embeddings, options),
  NearishVectorStore.load(path, embeddings),
  NearishVectorStore.load(path, embeddings, maybe<LoadOptions>()),
])
is<SaveableVectorStore & VectorStoreInterface>(new NearishVectorStore(embeddings))

const store = new NearishVectorStore(embeddings, options)
is<Filter>(store.FilterType)
is<NearishVectorStore['FilterType']>(filter)
is<VectorIndex | undefined>(store.index)
is<string>(store._vectorstoreType())
is<Promise<string[]>[]>([
  store.addDocuments(documents),
  store.addDocuments(documents, {}),
  store.addDocuments(documents, { ids: strings }),
  store.addVectors([vector], documents),
  store.addVectors([vector], documents, {}),
  store.addVectors([vector], documents, { ids: strings }),
])
is<Promise<void>[]>([store.delete({ ids: strings }), store.delete({ filter }), store.save(path)])
is<Promise<[Document, number][]>[]>([
  store.similaritySearchVectorWithScore(vector, some<number>()),
  store.similaritySearchVectorWithScore(vector, 1, maybe<Filter>()),
])
is<Promise<Document[]>[]>([
  store.getByIds(some<readonly string[]>()),
  store.maxMarginalRelevanceSearch('a', some<MaxMarginalRelevanceSearchOptions<Filter>>()),
  store.maxMarginalRelevanceSearch(some<string>(), { k: 1, fetchK: 2, lambda: 0.5, filter }),
])
is<Promise<DocumentInterface[]>>(store.similaritySearch('a', 1, filter))
is<Promise<DocumentInterface[]>>(store.asRetriever({ k: 1, filter }).invoke('a'))

export class Notes extends NearishVectorStore {
  override addDocuments(given: DocumentInterface[], options?: { ids?: string[] }) {
    return super.addDocuments(given, options)
  }
  override addVectors(vectors: number[][], given: Document[], options?: { ids?: string[] }) {
    return super.addVectors(vectors, given, options)
  }
  override delete(parameters: { ids?: string[]; filter?: Filter }): Promise<void> {
    return super.delete(parameters)
  }
}
