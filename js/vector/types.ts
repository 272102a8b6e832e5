/** `'cosine'` is 1 − cos θ, `'l2'` is the squared Euclidean distance, and `'ip'` is 1 − dot. */
export type Metric = 'cosine' | 'l2' | 'ip'

/** `dim` finite numbers. They are rounded to 32-bit floats. */
export type Vector = Float32Array | Float64Array | readonly number[]

/** Several vectors: a list of them, or one flat array that holds them end to end. */
export type Vectors = Vector | readonly Vector[]

export interface VectorIndexOptions {
  /** Numbers in each vector, from 1 to 65,536. */
  dim: number
  /** Default `'cosine'`. */
  metric?: Metric | undefined
  /** Default `'hnsw'`. */
  algorithm?: 'hnsw' | undefined
  /** What is kept of each vector. Default `'f32'`. */
  storage?: 'f32' | undefined
  /** Default `'string'`. */
  keyType?: 'string' | undefined
  /**
   * Half the links that a row may have, from 2 to 256. Default 16. More helps hard data reach
   * high recall, and costs 8 bytes a row each, and build time.
   */
  m?: number | undefined
  /**
   * Candidates that a new row chooses its links from, up to 4,096. Default 128. Fewer builds
   * faster, and gives a graph that needs a larger `ef`.
   */
  efConstruction?: number | undefined
  /** {@link SearchOptions.ef} for searches that give none. Default `'auto'`. */
  ef?: number | 'auto' | undefined
  /** Fixes the index's random choices. Default 0. The same calls then give the same index. */
  seed?: number | undefined
}

export interface VectorIndexInfo {
  dim: number
  metric: Metric
  algorithm: 'hnsw'
  storage: 'f32'
  keyType: 'string'
  m: number
  efConstruction: number
  ef: number | 'auto'
  seed: number
  /** Rows held. */
  size: number
  /** Memory held, all of it outside the JavaScript heap. */
  bytes: number
  /** The instruction set that distances are computed with, such as `'avx2'`. */
  kernel: string
  /** Bits per dimension that the graph is walked on. The index chooses them to suit its data. */
  codeBits: number
}

export interface VectorRecord {
  /** At most 65,535 bytes as UTF-8. */
  key: string
  vector: Vector
}

/** Rows as columns: vector `i` belongs to key `i`. A flat `Float32Array` is the fastest form. */
export interface VectorColumns {
  keys: Iterable<string>
  vectors: Vectors
}

export interface UpsertOptions {
  /** Stops the upsert between rows. The rows that are in by then stay. */
  signal?: AbortSignal | undefined
  /** Called every 20 ms or so, and at the end. If it throws, the upsert stops with that error. */
  onProgress?: ((done: number, total: number) => void) | undefined
}

export interface SearchOptions {
  /** How many hits to give at most. Default 10. */
  k?: number | undefined
  /**
   * Candidates that the search keeps, up to 1,000,000: more is slower and misses less. `'auto'`
   * takes more until the answer settles. Default: the index's own.
   */
  ef?: number | 'auto' | undefined
  /** Leaves out hits that are farther than this. Default `Infinity`. */
  maxDistance?: number | undefined
  /** Compares the query with every row, so that nothing is missed. Default `false`. */
  exact?: boolean | undefined
  /** Gives each hit its vector. Default `false`. */
  includeVector?: boolean | undefined
}

export interface AsyncSearchOptions extends SearchOptions {
  /** Stops the search. */
  signal?: AbortSignal | undefined
}

export interface Hit {
  key: string
  /** The exact distance under the index's metric. */
  distance: number
  /** Present with `includeVector`. */
  vector?: Float32Array
}
