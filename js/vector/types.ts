import type { ArrowVector } from '../input/arrow-shapes.js'
import type { Filter } from './filter-types.js'
import type { Language } from './languages.js'

/**
 * A distance between vectors of numbers. `'cosine'` is 1 − cos θ, `'l2'` is the squared Euclidean
 * distance, and `'ip'` is 1 − the inner product. Lower is always nearer.
 */
export type FloatMetric = 'cosine' | 'l2' | 'ip'

/** Any distance. `'hamming'` counts the bits that differ between two binary vectors. */
export type Metric = FloatMetric | 'hamming'

/** The type of an index's keys. */
export type KeyType = 'string' | 'number' | 'bigint' | 'bytes'

/**
 * A row's key: a string or a byte array of at most 65,535 bytes, a safe integer, or a 64-bit
 * bigint.
 */
export type Key<Type extends KeyType = KeyType> = {
  string: string
  number: number
  bigint: bigint
  bytes: Uint8Array
}[Type]

/**
 * A vector has `dim` finite numbers, which are rounded to 32-bit floats. Under `'hamming'`, and
 * only there, it is a `Uint8Array` of `dim / 8` bytes.
 */
export type Vector = Float32Array | Float64Array | Uint8Array | readonly number[]

/** Several vectors, as a list or as one flat array that holds them end to end. */
export type Vectors = Vector | readonly Vector[]

/** A vector as an index returns it. */
export type StoredVector<M extends Metric = FloatMetric> = M extends 'hamming'
  ? Uint8Array
  : Float32Array

/**
 * The data that is stored with a vector. As JSON it must be under 16 MiB and at most 64 levels
 * deep.
 */
export type Metadata = Record<string, unknown>

/**
 * A `'tag'` field holds a string, a boolean or a list of strings. A `'date'` field holds a `Date`, an
 * ISO 8601 string or milliseconds since 1970. A `'text'` field holds a string or a list of strings, whose
 * words `searchText` and `searchHybrid` find.
 */
export type FieldKind = 'tag' | 'number' | 'date' | 'text'

/** The kind of each indexed field, by the field's name. */
export type FieldKinds = Readonly<Record<string, FieldKind>>

/** What a write takes as metadata: `Meta`, or any object if the index has no type for it. */
export type Given<Meta> = string extends keyof Meta ? (Metadata extends Meta ? object : Meta) : Meta

/** The metadata properties to set. A property whose value is `null` is removed. */
export type Patch<Meta> = { [Name in keyof Given<Meta>]?: Given<Meta>[Name] | null | undefined }

/** A fixed amount of work, or `'auto'` to let the index choose it. */
export type Effort = number | 'auto'

/**
 * The options of a new {@link VectorIndex}. They cannot be changed later, except that fields can be
 * added.
 */
export interface VectorIndexOptions<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  F extends FieldKinds = FieldKinds,
> {
  /**
   * The number of dimensions, from 1 to 65,536. Under `'hamming'` it counts bits, and is a multiple
   * of 8.
   */
  dim: number
  /** The distance function. The default is `'cosine'`, which suits most text embeddings. */
  metric?: M | undefined
  /**
   * The kind of index. The default, `'hnsw'`, is a graph and is the fastest to search. `'flat'` is
   * exact and is the fastest to write. `'ivf'` is an inverted file, which lies between them and
   * deletes far faster than a graph.
   */
  algorithm?: 'hnsw' | 'flat' | 'ivf' | undefined
  /**
   * The precision at which vectors are stored. The default, `'f32'`, keeps them as given. `'f16'`
   * halves their memory and takes values within ±65,504, and `'int8'` quarters it. A `'hamming'`
   * index always stores `'bits'`.
   */
  storage?: 'f32' | 'f16' | 'int8' | 'bits' | undefined
  /** The type of the keys. The default is `'string'`. */
  keyType?: K | undefined
  /**
   * The metadata properties to index for filters and text search. A name such as `'loc.page'` is a
   * path into nested objects, unless the metadata has a property of exactly that name.
   */
  fields?: F | undefined
  /** The language for which the words of text fields are stemmed. The default is `'english'`. */
  language?: Language | undefined
  /**
   * HNSW's M, from 2 to 256. A node has up to 2 × `m` neighbours. The default is 16. A higher value
   * gives better recall on hard data, and costs build time and 8 bytes a row for each step.
   */
  m?: number | undefined
  /**
   * The most candidates that HNSW considers when it links a new node, up to 4,096. The default is
   * 128. A lower value builds faster, and gives a graph that needs a larger `ef`.
   */
  efConstruction?: number | undefined
  /** The {@link SearchOptions.ef} of searches that do not set it. The default is `'auto'`. */
  ef?: Effort | undefined
  /**
   * The number of IVF lists (clusters), up to 65,536. The default, `'auto'`, is the square root of
   * the number of rows. More lists make each probe faster and each upsert slower.
   */
  lists?: Effort | undefined
  /** The {@link SearchOptions.probes} of searches that do not set it. The default is `'auto'`. */
  probes?: Effort | undefined
  /** The seed of the index's random choices, which makes builds repeatable. The default is 0. */
  seed?: number | undefined
}

/** Every one of the {@link VectorIndexOptions}, with defaults filled in. */
export type VectorIndexSettings = {
  [Name in keyof VectorIndexOptions]-?: NonNullable<VectorIndexOptions<KeyType, Metric>[Name]>
}

/** The bytes that each part of an index holds. */
export interface VectorIndexMemory {
  /** The stored vectors. */
  vectors: number
  /** The quantized copies of the vectors, which searches read first. */
  codes: number
  /** The HNSW graph, or the IVF lists. */
  graph: number
  /** The keys and their hash table. */
  keys: number
  /** The tag fields. */
  tags: number
  /** The number and date fields. */
  numbers: number
  /** The inverted index of the text fields. The texts themselves count as metadata. */
  text: number
  /** The metadata and the sort keys. */
  metadata: number
  /** The part of all these that deleted rows have left, and that will be reused or freed. */
  reclaimable: number
}

/** The options and the state of an index, from {@link VectorIndex.info}. */
export interface VectorIndexInfo extends VectorIndexSettings {
  /** The number of rows. */
  size: number
  /**
   * The number of rows that wait for upkeep. Searches still find them. It is 0 only when no upkeep
   * of any kind is left.
   */
  pending: number
  /**
   * The memory that the index holds, all of it outside the JavaScript heap. Mapped files do not
   * count.
   */
  bytes: number
  /** The same memory, divided by what it holds. */
  memory: VectorIndexMemory
  /** The instruction set that distances are computed with, such as `'avx2'`. */
  kernel: string
  /**
   * The bits per dimension of the quantized vectors, if there are any. The index chooses 4 or 8.
   */
  codeBits?: number
  /** The number of IVF lists at present. While it is 0, an `'ivf'` index searches exactly. */
  trainedLists: number
  /** Whether the index was loaded with `mmap`, and so is read-only. */
  mapped: boolean
  /** The index's folder, if it came from {@link VectorIndex.open}. */
  path?: string
  /** Whether that folder was opened with `readOnly`. */
  readOnly?: boolean
}

/** A row to upsert. */
export interface VectorRecord<K extends KeyType = 'string', Meta = Metadata> {
  /** The key that identifies the row. */
  key: Key<K>
  /** The row's vector. */
  vector: Vector
  /** Any JSON object. The properties that the index names in `fields` are indexed. */
  metadata?: Meta | null | undefined
  /**
   * Up to 65,535 bytes that are stored for the wreck format's sake. The index does not sort by
   * them.
   */
  sortKey?: Uint8Array | string | undefined
}

/** A row as {@link VectorIndex.get} returns it. */
export interface StoredRecord<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> {
  /** The row's key. */
  key: Key<K>
  /** A copy of the vector, at the precision of the index's `storage`. */
  vector: StoredVector<M>
  /** The row's metadata, if it has any. */
  metadata?: Meta
  /** The row's sort key, if it has one. */
  sortKey?: Uint8Array
}

/** Many rows as columns, in which vector `i` belongs to key `i`. */
export interface VectorColumns<K extends KeyType = 'string', Meta = Metadata> {
  /** The keys. An Arrow vector is read without a copy. */
  keys: Iterable<Key<K>> | ArrowVector
  /** The vectors. One flat `Float32Array` is the fastest form. */
  vectors: Vectors
  /** The metadata of each row. */
  metadata?: Iterable<Meta | null | undefined> | undefined
  /** The sort key of each row. */
  sortKeys?: Iterable<VectorRecord['sortKey']> | undefined
}

/** Many rows, as records or as columns. */
export type VectorRows<K extends KeyType, Meta> =
  Iterable<VectorRecord<K, Given<Meta>>> | VectorColumns<K, Given<Meta>>

/** The options of {@link VectorIndex.list}. */
export interface ListOptions<K extends KeyType = 'string', Where = Filter> {
  /** Lists only the rows that match this filter. */
  filter?: Where | undefined
  /** The most rows to return. The default is 100. */
  limit?: number | undefined
  /**
   * The page starts after this key, which need not be in the index. Pass the last key of the
   * previous page.
   */
  after?: Key<K> | undefined
  /** Adds each row's vector. The default is `false`. */
  includeVector?: boolean | undefined
}

/** A row as {@link VectorIndex.list} returns it. */
export interface ListedRecord<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> {
  /** The row's key. */
  key: Key<K>
  /** The row's metadata, if it has any. */
  metadata?: Meta
  /** The row's vector, with `includeVector`. */
  vector?: StoredVector<M>
}

/** The options of {@link VectorIndex.upsertManyAsync}. */
export interface UpsertOptions {
  /** Aborts the upsert between rows. The rows that have been stored by then stay. */
  signal?: AbortSignal | undefined
  /**
   * Is called about every 20 ms, and at the end. If it throws, the upsert stops with that error.
   * For an async iterable, `total` is the number of rows read so far.
   */
  onProgress?: ((done: number, total: number) => void) | undefined
}

/** The options of {@link VectorIndex.load}. */
export interface LoadOptions {
  /**
   * Maps the file into memory instead of reading it, so that it opens at once and is read-only. The
   * file must not be changed in place while it is open. The default is `false`.
   */
  mmap?: boolean | undefined
}

/**
 * The options of {@link VectorIndex.open}. For an existing index any option may be left out, and
 * one that is given must equal the index's own. Any `fields` that it lacks are added.
 */
export interface OpenOptions<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  F extends FieldKinds = FieldKinds,
> extends Omit<VectorIndexOptions<K, M, F>, 'dim'> {
  /** The number of dimensions, which only a new index needs. */
  dim?: number | undefined
  /**
   * Opens a reader, which takes no lock and sees new writes after {@link VectorIndex.refresh}. The
   * default is `false`.
   */
  readOnly?: boolean | undefined
}

/** The options of {@link VectorIndex.search} and {@link VectorIndex.searchMany}. */
export interface SearchOptions<Where = Filter> {
  /** The number of hits. There are always this many, if that many rows match. The default is 10. */
  k?: number | undefined
  /** Searches only the rows that match this filter. */
  filter?: Where | undefined
  /**
   * The name of a tag, number or date field. The hits are then the best row of each of the `k`
   * nearest groups of rows that share a value of it. A row without a value is a group by itself.
   */
  groupBy?: string | undefined
  /**
   * HNSW's beam width, which is the number of candidates that it keeps, up to 1,000,000. More is
   * slower and gives better recall. A number is the width for a typical query: an easy one may take
   * half of it, and a hard one four times as much. `'auto'` widens the search until its results
   * settle. The default is the index's own.
   */
  ef?: Effort | undefined
  /**
   * The number of lists that an IVF search reads. It trades speed for recall as `ef` does, and the
   * default is the index's own.
   */
  probes?: Effort | undefined
  /**
   * The distance to rank by. Any but the index's own, which is the default, needs a scan of every
   * row.
   */
  metric?: Metric | undefined
  /** Leaves out the hits that are farther than this. The default is `Infinity`. */
  maxDistance?: number | undefined
  /** Finds the true nearest neighbours by scanning every row. The default is `false`. */
  exact?: boolean | undefined
  /** Adds each row's metadata to its hit. The default is `false`. */
  includeMetadata?: boolean | undefined
  /** Adds each row's vector to its hit. The default is `false`. */
  includeVector?: boolean | undefined
}

/** The options of {@link VectorIndex.searchAsync} and {@link VectorIndex.searchManyAsync}. */
export interface AsyncSearchOptions<Where = Filter> extends SearchOptions<Where> {
  /** Aborts the search. */
  signal?: AbortSignal | undefined
}

/** A row that a search found. */
export interface Hit<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> {
  /** The row's key. */
  key: Key<K>
  /** The exact distance from the query to the stored vector. */
  distance: number
  /** The row's metadata, with `includeMetadata`. */
  metadata?: Meta
  /** The row's vector, with `includeVector`. */
  vector?: StoredVector<M>
}
