export { type Configuration, configure } from './configure.js'
export { type ErrorCode, NearishError } from './errors.js'
export type {
  AsyncSearchOptions,
  Hit,
  Metric,
  SearchOptions,
  UpsertOptions,
  Vector,
  VectorColumns,
  VectorIndexInfo,
  VectorIndexOptions,
  VectorRecord,
  Vectors,
} from './vector/types.js'
export { VectorIndex } from './vector/vector-index.js'
