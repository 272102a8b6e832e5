export { decode, decodeBatch, encode, encodeBatch, fromJSON, toJSON } from './batch.js'
export type { DecodedRecord, ElementType, WreckOptions, WreckRecord } from './format.js'
export { scan, type WreckSource, write } from './stream.js'
export { exportWreck, upsertWreck } from './vector-index.js'
