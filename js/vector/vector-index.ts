import { optionalBoolean, readObject } from '../input/arguments.js'
import type { ArrowVector } from '../input/arrow-shapes.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { invalid } from '../input/messages.js'
import { isAsyncIterable, isIterable } from '../input/shapes.js'
import { Resource } from '../structure/resource.js'
import { Structure } from '../structure/structure.js'
import { addFields, updateMetadata } from './amend.js'
import { AsyncSearches } from './async-searches.js'
import { readWatchers, upsertBatch, upsertStream } from './async-upserts.js'
import { filterText, optionalFilter } from './filter.js'
import type { Checked, Filter } from './filter-types.js'
import { Folder, needFolder } from './folder.js'
import { readIndexOptions, type Shape, settingsOf, shapeOf } from './index-options.js'
import { encodeKey, readKeys } from './keys.js'
import { getRow, keysWhere, listRows } from './listing.js'
import { migrate } from './migration.js'
import { type Rows, readRecord, readRows } from './rows.js'
import { readSearch } from './search-options.js'
import { rank, rankingLater, readHybrid, readText } from './text-search.js'
import type {
  Abortable,
  HybridHit,
  HybridQuery,
  HybridSearchOptions,
  TextHit,
  TextSearchOptions,
} from './text-types.js'
import type {
  AsyncSearchOptions,
  FieldKinds,
  FloatMetric,
  Given,
  Hit,
  Key,
  KeyType,
  ListedRecord,
  ListOptions,
  LoadOptions,
  Metadata,
  Metric,
  OpenOptions,
  Patch,
  SearchOptions,
  StoredRecord,
  UpsertOptions,
  Vector,
  VectorIndexInfo,
  VectorIndexOptions,
  VectorRecord,
  VectorRows,
  Vectors,
} from './types.js'
import { nearest, nearestAsync, nearestLater } from './vector-search.js'
import { readVector, readVectors } from './vectors.js'

const KIND = 'VectorIndex'

function create(options: unknown): Resource {
  const checked = readIndexOptions(options)
  return new Resource(KIND, (addon) => addon.vectorCreate(checked))
}

function shapeIn(resource: Resource): Shape {
  return shapeOf(resource.now('read', (addon, handle) => addon.vectorOptions(handle)))
}

/**
 * Stores vectors under keys, with metadata, and finds the nearest neighbours of a query. It grows
 * as needed. The constructor makes an index in memory, and {@link open} makes a durable one.
 *
 * Calls take effect in the order in which they were made. A sync call therefore blocks until the
 * async calls that must precede it have taken effect.
 *
 * @example
 * const index = new VectorIndex({ dim: 3 })
 * index.upsert({ key: 'a', vector: [1, 0, 0] })
 * index.search([2, 0, 0], { k: 1 }) // => [{ key: 'a', distance: 0 }]
 */
export class VectorIndex<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta extends object = Metadata,
  F extends FieldKinds = FieldKinds,
> extends Structure {
  readonly #resource: Resource
  readonly #searches: AsyncSearches
  #folder: Folder | undefined
  #shape: Shape

  constructor(options: VectorIndexOptions<K, M, F>) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
    this.#shape = shapeIn(resource)
    this.#searches = new AsyncSearches(resource)
    migrate(resource, this.#shape)
    resource.upkeep?.wake()
  }

  /** Restores an index from the result of {@link toBytes}. */
  static fromBytes<
    K extends KeyType = 'string',
    M extends Metric = FloatMetric,
    Meta extends object = Metadata,
    F extends FieldKinds = FieldKinds,
  >(bytes: Uint8Array): VectorIndex<K, M, Meta, F> {
    return new VectorIndex(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load<
    K extends KeyType = 'string',
    M extends Metric = FloatMetric,
    Meta extends object = Metadata,
    F extends FieldKinds = FieldKinds,
  >(path: string | URL, options: LoadOptions = {}): Promise<VectorIndex<K, M, Meta, F>> {
    const mapped = optionalBoolean('mmap', readObject('options', options, ['mmap']).mmap)
    return new VectorIndex((await Resource.load(KIND, path, mapped)) as never)
  }

  /**
   * Opens the durable index in a folder, or creates one there. A write survives a crash of the
   * process once its call has returned, and a power cut after {@link flush} or {@link close}. A
   * folder has one writer at a time, and any number of readers.
   *
   * @example
   * const index = await VectorIndex.open('./data/articles', { dim: 384 })
   */
  static async open<
    K extends KeyType = 'string',
    M extends Metric = FloatMetric,
    Meta extends object = Metadata,
    F extends FieldKinds = FieldKinds,
  >(path: string | URL, options: OpenOptions<K, M, F> = {}): Promise<VectorIndex<K, M, Meta, F>> {
    refuseExtra('open', arguments, 2)
    const folder = await Folder.open(path, options)
    const index = new VectorIndex<K, M, Meta, F>(folder.resource as never)
    index.#folder = folder
    return index
  }

  /** The number of rows. */
  get size(): number {
    return this.#resource.now('read', (addon, handle) => addon.vectorSize(handle))
  }

  /** Adds a row, or replaces the whole row that has its key. */
  upsert(record: VectorRecord<K, Given<Meta>>): void {
    refuseExtra('upsert', arguments, 1)
    this.#upsert(readRecord(record, this.#shape))
  }

  /**
   * Adds or replaces rows, using all cores. If any row is invalid, nothing changes. Where a key
   * repeats, its last row wins.
   */
  upsertMany(records: VectorRows<K, Meta>): void {
    refuseExtra('upsertMany', arguments, 1)
    this.#upsert(readRows(records, this.#shape))
  }

  /**
   * Does what {@link upsertMany} does, off the event loop. The rows are copied before it returns.
   *
   * An async iterable is read in batches, in bounded memory. Each batch takes effect as it comes,
   * so the batches before an invalid row stay in the index.
   */
  async upsertManyAsync(
    records: VectorRows<K, Meta> | AsyncIterable<VectorRecord<K, Given<Meta>>>,
    options: UpsertOptions = {},
  ): Promise<void> {
    refuseExtra('upsertManyAsync', arguments, 2)
    const watchers = readWatchers(options)
    if (isAsyncIterable(records) && !isIterable(records))
      return upsertStream(this.#resource, () => this.#shape, records, watchers)
    const rows = readRows(records, this.#shape)
    if (rows.count > 1024) this.#searches.forgetCosts()
    return upsertBatch(this.#resource, rows, watchers)
  }

  /**
   * Resolves when the writes and saves made so far have ended and no upkeep is left: every row is
   * linked, and the memory of deleted rows has been freed. Upkeep runs without this call too.
   */
  async idle(): Promise<void> {
    refuseExtra('idle', arguments, 0)
    await this.#resource.upkeep?.idle()
  }

  /**
   * Resolves when the writes made so far would survive a power cut. The index must be in a folder.
   */
  async flush(): Promise<void> {
    refuseExtra('flush', arguments, 0)
    this.#resource.checkOpen()
    await needFolder('flush', this.#folder).flush()
  }

  /** Brings an index that was opened with `readOnly` up to date with its folder's writer. */
  async refresh(): Promise<void> {
    refuseExtra('refresh', arguments, 0)
    this.#resource.checkOpen()
    await needFolder('refresh', this.#folder).refresh()
    if (this.#resource.obstacle !== 'closed') this.#shape = shapeIn(this.#resource)
    this.#searches.forgetCosts()
  }

  /** Returns a copy of the row that has this key, if there is one. */
  get(key: Key<K>): StoredRecord<K, M, Meta> | undefined {
    refuseExtra('get', arguments, 1)
    return getRow(this.#resource, this.#shape, key) as StoredRecord<K, M, Meta> | undefined
  }

  /** Returns whether a row has this key. */
  has(key: Key<K>): boolean {
    refuseExtra('has', arguments, 1)
    const bytes = encodeKey(key, this.#shape.keyType)
    return this.#resource.now('read', (addon, handle) => addon.vectorHas(handle, bytes))
  }

  /** Deletes a row, and returns whether it existed. */
  delete(key: Key<K>): boolean {
    refuseExtra('delete', arguments, 1)
    const bytes = encodeKey(key, this.#shape.keyType)
    return this.#resource.now('write', (addon, handle) => addon.vectorDelete(handle, bytes))
  }

  /**
   * Deletes the rows that have these keys, and returns how many existed. If any key is invalid,
   * nothing changes.
   */
  deleteMany(keys: (Iterable<Key<K>> & object) | ArrowVector): number {
    refuseExtra('deleteMany', arguments, 1)
    const { column } = readKeys(keys, this.#shape.keyType)
    return this.#resource.now('write', (addon, handle) => addon.vectorDeleteMany(handle, column))
  }

  /** Deletes the rows that match a filter, and returns their number. */
  deleteWhere<Q extends Filter = Filter, G = F>(filter: Checked<Q, G>): number {
    refuseExtra('deleteWhere', arguments, 1)
    const text = filterText(filter, this.#shape)
    return this.#resource.now('write', (addon, handle) => addon.vectorDeleteWhere(handle, text))
  }

  /**
   * Sets the properties of `patch` in a row's metadata, and removes those that are `null`. Nested
   * objects are replaced, not merged. Returns whether the row exists.
   */
  updateMetadata(key: Key<K>, patch: Patch<Meta>): boolean {
    refuseExtra('updateMetadata', arguments, 2)
    return updateMetadata(this.#resource, this.#shape, key, patch)
  }

  /**
   * Indexes more properties of the stored metadata, as if they had been declared from the start. If
   * a stored value does not fit its field, nothing changes. Returns this same index, with a type
   * that includes the new fields.
   */
  addFields<More extends FieldKinds>(fields: More): VectorIndex<K, M, Meta, F & More> {
    refuseExtra('addFields', arguments, 1)
    addFields(this.#resource, this.#shape, fields)
    this.#shape = shapeIn(this.#resource)
    return this as never
  }

  /** Returns this same index, with a type for its metadata. Nothing is checked at run time. */
  withMetadata<Type extends object>(): VectorIndex<K, M, Type, F> {
    return this as never
  }

  /** Returns the number of rows that match a filter, or of all rows. */
  count<Q extends Filter = Filter, G = F>(filter?: Checked<Q, G>): number {
    refuseExtra('count', arguments, 1)
    const text = optionalFilter(filter, this.#shape)
    return this.#resource.now('read', (addon, handle) => addon.vectorCount(handle, text))
  }

  /**
   * Returns the keys of the rows that match a filter, or of all rows, in no particular order. They
   * are taken at the time of the call, so the index may change while they are read.
   */
  keys<Q extends Filter = Filter, G = F>(filter?: Checked<Q, G>): IterableIterator<Key<K>> {
    refuseExtra('keys', arguments, 1)
    return keysWhere(this.#resource, this.#shape, filter) as IterableIterator<Key<K>>
  }

  /**
   * Returns a page of rows in key order: numbers by value, and other keys by their UTF-8 bytes.
   * Paging with `after` lists each surviving row exactly once, whatever is written meanwhile.
   */
  list<Q extends Filter = Filter, G = F>(
    options?: ListOptions<K, Checked<Q, G>>,
  ): ListedRecord<K, M, Meta>[] {
    refuseExtra('list', arguments, 1)
    return listRows(this.#resource, this.#shape, options) as ListedRecord<K, M, Meta>[]
  }

  /** Returns the rows that are nearest to `vector`, nearest first. */
  search<Q extends Filter = Filter, G = F>(
    vector: Vector,
    options?: SearchOptions<Checked<Q, G>>,
  ): Hit<K, M, Meta>[] {
    if (arguments.length > 2) refuseExtra('search', arguments, 2)
    const search = readSearch(options, this.#shape, 'sync')
    const query = readVector('query', vector, this.#shape)
    return nearest(this.#resource, this.#shape, query, search).next() as Hit<K, M, Meta>[]
  }

  /** Runs {@link search} for each of `vectors`, using all cores. */
  searchMany<Q extends Filter = Filter, G = F>(
    vectors: Vectors,
    options?: SearchOptions<Checked<Q, G>>,
  ): Hit<K, M, Meta>[][] {
    refuseExtra('searchMany', arguments, 2)
    const search = readSearch(options, this.#shape, 'sync')
    const queries = readVectors('query', vectors, this.#shape)
    const reader = nearest(this.#resource, this.#shape, queries, search)
    return reader.many(queries.length / this.#shape.length) as Hit<K, M, Meta>[][]
  }

  /**
   * Does what {@link search} does, without blocking the event loop for long. Servers should use it.
   */
  async searchAsync<Q extends Filter = Filter, G = F>(
    vector: Vector,
    options?: AsyncSearchOptions<Checked<Q, G>>,
  ): Promise<Hit<K, M, Meta>[]> {
    refuseExtra('searchAsync', arguments, 2)
    const search = readSearch(options, this.#shape, 'async')
    const query = readVector('query', vector, this.#shape)
    const hits = this.#searches.ask(nearestLater(this.#resource, this.#shape, query, search))
    return (await hits) as Hit<K, M, Meta>[]
  }

  /** Does what {@link searchMany} does, off the event loop. */
  async searchManyAsync<Q extends Filter = Filter, G = F>(
    vectors: Vectors,
    options?: AsyncSearchOptions<Checked<Q, G>>,
  ): Promise<Hit<K, M, Meta>[][]> {
    refuseExtra('searchManyAsync', arguments, 2)
    const search = readSearch(options, this.#shape, 'async')
    const queries = readVectors('query', vectors, this.#shape)
    return (await nearestAsync(this.#resource, this.#shape, queries, search)) as Hit<K, M, Meta>[][]
  }

  /**
   * Returns the rows whose text fields have any of the words in `text`, best first by BM25. The
   * text has no syntax, so a user's input can be passed as it is.
   */
  searchText<Q extends Filter = Filter, G = F>(
    text: string,
    options?: TextSearchOptions<Checked<Q, G>>,
  ): TextHit<K, M, Meta>[] {
    refuseExtra('searchText', arguments, 2)
    return rank(this.#resource, readText(text, options, this.#shape, 'sync'))
  }

  /** Does what {@link searchText} does, off the event loop. */
  async searchTextAsync<Q extends Filter = Filter, G = F>(
    text: string,
    options?: TextSearchOptions<Checked<Q, G>> & Abortable,
  ): Promise<TextHit<K, M, Meta>[]> {
    refuseExtra('searchTextAsync', arguments, 2)
    return this.#searches.ask(
      rankingLater(this.#resource, readText(text, options, this.#shape, 'async')),
    )
  }

  /** Searches by the query's text and by its vector, and returns the fused ranking, best first. */
  searchHybrid<Q extends Filter = Filter, G = F>(
    query: HybridQuery,
    options?: HybridSearchOptions<Checked<Q, G>>,
  ): HybridHit<K, M, Meta>[] {
    refuseExtra('searchHybrid', arguments, 2)
    return rank(this.#resource, readHybrid(query, options, this.#shape, 'sync'))
  }

  /** Does what {@link searchHybrid} does, off the event loop. */
  async searchHybridAsync<Q extends Filter = Filter, G = F>(
    query: HybridQuery,
    options?: HybridSearchOptions<Checked<Q, G>> & Abortable,
  ): Promise<HybridHit<K, M, Meta>[]> {
    refuseExtra('searchHybridAsync', arguments, 2)
    return this.#searches.ask(
      rankingLater(this.#resource, readHybrid(query, options, this.#shape, 'async')),
    )
  }

  info(): VectorIndexInfo {
    return this.#resource.now('read', (addon, handle) => ({
      ...settingsOf(addon.vectorOptions(handle)),
      ...addon.vectorState(handle),
      ...(this.#folder && { path: this.#folder.path, readOnly: this.#folder.readOnly }),
    }))
  }

  /** Returns an independent copy in memory, which is writable even if this index is not. */
  clone(): VectorIndex<K, M, Meta, F> {
    return new VectorIndex(this.#resource.clone() as never)
  }

  /**
   * Frees the memory. Later calls throw `CLOSED`, and earlier async calls still finish. An index in
   * a folder first flushes its writes, and releases its lock.
   */
  override close(): void {
    this.#searches.flush()
    this.#folder?.close()
    super.close()
  }

  #upsert({ columns }: Rows): void {
    this.#resource.now('write', (addon, handle) => addon.vectorUpsert(handle, columns))
  }
}

/** An argument that must be an index, of whatever kind. */
export function readIndex(index: unknown): VectorIndex<KeyType, Metric> {
  if (index instanceof VectorIndex) return index
  throw invalid('index', 'a VectorIndex', index)
}
