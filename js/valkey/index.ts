export type { Client, IoredisClient } from './clients.js'
export { pullFilter, pushFilter } from './filters.js'
export { RemoteVectorIndex, type RemoteVectorIndexInfo } from './remote-vector-index.js'
