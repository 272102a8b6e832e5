export { NearishVectorStore, type NearishVectorStoreOptions } from './vector-store.js'
