import { optionalBoolean, readObject } from '../input/arguments.js'
import { optionalProgress, optionalSignal } from '../input/async-options.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { invalid } from '../input/messages.js'
import { Resource } from '../structure/resource.js'
import { Structure } from '../structure/structure.js'
import { filterText } from './filter.js'
import type { Filter } from './filter-types.js'
import { HitReader, METADATA, SORT_KEY, scratch, VECTOR } from './hits.js'
import { readIndexOptions, type Shape, settingsOf, shapeOf } from './index-options.js'
import { encodeKey } from './keys.js'
import { migrate } from './migration.js'
import { type Rows, readRecord, readRows } from './rows.js'
import { encodeSearch, readSearch, type Search } from './search-options.js'
import type {
  AsyncSearchOptions,
  FloatMetric,
  Hit,
  Key,
  KeyType,
  LoadOptions,
  Metric,
  SearchOptions,
  StoredRecord,
  UpsertOptions,
  Vector,
  VectorColumns,
  VectorIndexInfo,
  VectorIndexOptions,
  VectorRecord,
  Vectors,
} from './types.js'
import { readVector, readVectors } from './vectors.js'

const KIND = 'VectorIndex'

function create(options: unknown): Resource {
  const checked = readIndexOptions(options)
  return new Resource(KIND, (addon) => addon.vectorCreate(checked))
}

/**
 * Vectors under keys, searched by nearness. It grows as needed.
 *
 * Calls take effect in the order made. So a sync call first finishes the async calls that must
 * come before it, and blocks while it does.
 *
 * @example
 * const index = new VectorIndex({ dim: 3 })
 * index.upsert({ key: 'a', vector: [1, 0, 0] })
 * index.search([1, 0.1, 0], { k: 1 }) // [{ key: 'a', distance: 0.00496… }]
 */
export class VectorIndex<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
> extends Structure {
  readonly #resource: Resource
  readonly #shape: Shape

  constructor(options: VectorIndexOptions<K, M>) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
    this.#shape = shapeOf(resource.now('read', (addon, handle) => addon.vectorOptions(handle)))
    migrate(resource, this.#shape)
  }

  /** Reads what {@link toBytes} gave. */
  static fromBytes<K extends KeyType = 'string', M extends Metric = FloatMetric>(
    bytes: Uint8Array,
  ): VectorIndex<K, M> {
    return new VectorIndex(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads what {@link save} wrote, off the event loop. */
  static async load<K extends KeyType = 'string', M extends Metric = FloatMetric>(
    path: string | URL,
    options: LoadOptions = {},
  ): Promise<VectorIndex<K, M>> {
    const mapped = optionalBoolean('mmap', readObject('options', options, ['mmap']).mmap)
    return new VectorIndex((await Resource.load(KIND, path, mapped)) as never)
  }

  /** The count of rows. */
  get size(): number {
    return this.#resource.now('read', (addon, handle) => addon.vectorSize(handle))
  }

  /** Adds a row, or replaces the whole of the one that has its key. */
  upsert(record: VectorRecord<K>): void {
    refuseExtra('upsert', arguments, 1)
    this.#upsert(readRecord(record, this.#shape))
  }

  /**
   * Adds or replaces rows, on all cores. If any row is bad, nothing changes. Where a key repeats,
   * its last row wins.
   */
  upsertMany(records: Iterable<VectorRecord<K>> | VectorColumns<K>): void {
    refuseExtra('upsertMany', arguments, 1)
    this.#upsert(readRows(records, this.#shape))
  }

  /** Like {@link upsertMany}, off the event loop. The rows are copied before it returns. */
  async upsertManyAsync(
    records: Iterable<VectorRecord<K>> | VectorColumns<K>,
    options: UpsertOptions = {},
  ): Promise<void> {
    refuseExtra('upsertManyAsync', arguments, 2)
    const given = readObject('options', options, ['signal', 'onProgress'])
    const signal = optionalSignal(given.signal)
    const onProgress = optionalProgress(given.onProgress)
    const { count, columns } = readRows(records, this.#shape)
    const onStep = onProgress && ((done: number | null) => onProgress(done ?? count, count))
    await this.#resource.later('write', (addon, handle) => addon.vectorUpsertJob(handle, columns), {
      signal,
      onStep,
    })
  }

  /** A copy of the row that has this key. */
  get(key: Key<K>): StoredRecord<K, M> | undefined {
    refuseExtra('get', arguments, 1)
    const bytes = encodeKey(key, this.#shape.keyType)
    const found = this.#resource.now('read', (addon, handle) =>
      addon.vectorGet(handle, bytes, scratch),
    )
    const rows = new HitReader(found, this.#shape, VECTOR | METADATA | SORT_KEY).next()
    return rows.map(({ distance: _, ...row }) => row as StoredRecord<K, M>)[0]
  }

  /** Whether a row has this key. */
  has(key: Key<K>): boolean {
    refuseExtra('has', arguments, 1)
    const bytes = encodeKey(key, this.#shape.keyType)
    return this.#resource.now('read', (addon, handle) => addon.vectorHas(handle, bytes))
  }

  /** Removes a row, and says whether it was there. Its room goes to the next new row. */
  delete(key: Key<K>): boolean {
    refuseExtra('delete', arguments, 1)
    const bytes = encodeKey(key, this.#shape.keyType)
    return this.#resource.now('write', (addon, handle) => addon.vectorDelete(handle, bytes))
  }

  /** Removes the rows that match, and says how many did. */
  deleteWhere(filter: Filter): number {
    refuseExtra('deleteWhere', arguments, 1)
    const text = filterText(filter, this.#shape.fields)
    return this.#resource.now('write', (addon, handle) => addon.vectorDeleteWhere(handle, text))
  }

  /**
   * The keys of the rows that match, or of all, as they are now and in no set order. The index may
   * be changed while they are read.
   */
  keys(filter?: Filter): IterableIterator<Key<K>> {
    refuseExtra('keys', arguments, 1)
    const shape = this.#shape
    const text = filter === undefined ? undefined : filterText(filter, shape.fields)
    const pages = this.#resource.now('read', (addon, handle) => addon.vectorRows(handle, text, 0))
    return (function* () {
      for (const page of pages) {
        for (const { key } of new HitReader(page, shape, 0).next()) yield key as Key<K>
      }
    })()
  }

  /** The rows nearest to `vector`, nearest first. */
  search(vector: Vector, options?: SearchOptions): Hit<K, M>[] {
    if (arguments.length > 2) refuseExtra('search', arguments, 2)
    const search = readSearch(options, this.#shape, 'sync')
    return this.#search(readVector('query', vector, this.#shape), search).next() as Hit<K, M>[]
  }

  /** {@link search} for each of `vectors`, on all cores. */
  searchMany(vectors: Vectors, options?: SearchOptions): Hit<K, M>[][] {
    refuseExtra('searchMany', arguments, 2)
    const search = readSearch(options, this.#shape, 'sync')
    const queries = readVectors('query', vectors, this.#shape)
    return this.#search(queries, search).many(queries.length / this.#shape.length) as Hit<K, M>[][]
  }

  /** Like {@link search}, off the event loop. Several may run at once. */
  async searchAsync(vector: Vector, options?: AsyncSearchOptions): Promise<Hit<K, M>[]> {
    refuseExtra('searchAsync', arguments, 2)
    const search = readSearch(options, this.#shape, 'async')
    const reader = await this.#searchAsync(readVector('query', vector, this.#shape), search)
    return reader.next() as Hit<K, M>[]
  }

  /** Like {@link searchMany}, off the event loop. */
  async searchManyAsync(vectors: Vectors, options?: AsyncSearchOptions): Promise<Hit<K, M>[][]> {
    refuseExtra('searchManyAsync', arguments, 2)
    const search = readSearch(options, this.#shape, 'async')
    const queries = readVectors('query', vectors, this.#shape)
    const count = queries.length / this.#shape.length
    return (await this.#searchAsync(queries, search)).many(count) as Hit<K, M>[][]
  }

  info(): VectorIndexInfo {
    return this.#resource.now('read', (addon, handle) => ({
      ...settingsOf(addon.vectorOptions(handle)),
      ...addon.vectorState(handle),
    }))
  }

  /** A copy that shares nothing with this, and can be written to even if this is mapped. */
  clone(): VectorIndex<K, M> {
    return new VectorIndex(this.#resource.clone() as never)
  }

  #upsert({ columns }: Rows): void {
    this.#resource.now('write', (addon, handle) => addon.vectorUpsert(handle, columns))
  }

  #search(queries: Float32Array, search: Search): HitReader {
    const found = this.#resource.now('read', (addon, handle) =>
      addon.vectorSearch(handle, queries, encodeSearch(search), search.filter, scratch),
    )
    return new HitReader(found, this.#shape, search.parts)
  }

  async #searchAsync(queries: Float32Array, search: Search): Promise<HitReader> {
    const found = await this.#resource.later(
      'read',
      (addon, handle) =>
        addon.vectorSearchJob(handle, queries, encodeSearch(search), search.filter),
      { signal: search.signal },
    )
    return new HitReader(found, this.#shape, search.parts)
  }
}

/** An argument that must be an index, of whatever kind. */
export function readIndex(index: unknown): VectorIndex<KeyType, Metric> {
  if (index instanceof VectorIndex) return index
  throw invalid('index', 'a VectorIndex', index)
}
