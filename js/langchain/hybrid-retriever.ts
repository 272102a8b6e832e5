import type { Document } from '@langchain/core/documents'
import { BaseRetriever } from '@langchain/core/retrievers'

/** Gives a chain the documents that a hybrid search finds. */
export class HybridRetriever extends BaseRetriever {
  lc_namespace = ['nearish', 'retrievers']
  readonly #search: (query: string) => Promise<[Document, number][]>

  constructor(search: (query: string) => Promise<[Document, number][]>) {
    super()
    this.#search = search
  }

  override async _getRelevantDocuments(query: string): Promise<Document[]> {
    return (await this.#search(query)).map(([document]) => document)
  }
}
