import { readObject } from '../arguments.js'
import { optionalProgress, optionalSignal } from '../async-options.js'
import { type Access, CallQueue } from '../call-queue.js'
import { type Addon, native, type Handle as VectorHandle } from '../native.js'
import { HitReader, scratch } from './hits.js'
import { readIndexOptions, type Shape } from './index-options.js'
import { encodeKey } from './keys.js'
import { type Rows, readRecord, readRows } from './rows.js'
import { encodeSearch, readSearch, type Search } from './search-options.js'
import type {
  AsyncSearchOptions,
  Hit,
  SearchOptions,
  UpsertOptions,
  Vector,
  VectorColumns,
  VectorIndexInfo,
  VectorIndexOptions,
  VectorRecord,
  Vectors,
} from './types.js'
import { readVector, readVectors } from './vectors.js'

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
export class VectorIndex {
  readonly #shape: Shape
  readonly #handle: VectorHandle
  readonly #calls: CallQueue

  constructor(options: VectorIndexOptions) {
    const { shape, tuning } = readIndexOptions(options)
    const handle = native((addon) => addon.vectorCreate({ ...shape, ...tuning }))
    this.#shape = shape
    this.#handle = handle
    this.#calls = new CallQueue('VectorIndex', () =>
      native((addon) => addon.structureClose(handle)),
    )
  }

  /** The count of rows. */
  get size(): number {
    return this.#now('read', (addon) => addon.vectorSize(this.#handle))
  }

  /** Adds a row, or replaces the one that has its key. */
  upsert(record: VectorRecord): void {
    this.#upsert(readRecord(record, this.#shape.dim))
  }

  /**
   * Adds or replaces rows, on all cores. If any row is bad, nothing changes. Where a key repeats,
   * its last row wins.
   */
  upsertMany(records: Iterable<VectorRecord> | VectorColumns): void {
    this.#upsert(readRows(records, this.#shape.dim))
  }

  /** Like {@link upsertMany}, off the event loop. The rows are copied before it returns. */
  async upsertManyAsync(
    records: Iterable<VectorRecord> | VectorColumns,
    options: UpsertOptions = {},
  ): Promise<void> {
    const given = readObject('options', options, ['signal', 'onProgress'])
    const signal = optionalSignal(given.signal)
    const onProgress = optionalProgress(given.onProgress)
    const { count, keys, vectors } = readRows(records, this.#shape.dim)
    this.#calls.checkOpen()
    await this.#calls.run({
      access: 'write',
      job: native((addon) =>
        addon.vectorUpsertJob(this.#handle, keys.bytes, keys.offsets, vectors),
      ),
      signal,
      onStep: onProgress && ((done) => onProgress(done ?? count, count)),
      onEnd: () => native((addon) => addon.structureReportMemory(this.#handle)),
    })
  }

  /** The row that has this key, with a copy of its vector as it was given. */
  get(key: string): { key: string; vector: Float32Array } | undefined {
    const bytes = encodeKey(key)
    const found = this.#now('read', (addon) => addon.vectorGet(this.#handle, bytes, scratch))
    const vector = new HitReader(found, this.#shape.dim).next()[0]?.vector
    return vector && { key, vector }
  }

  /** Whether a row has this key. */
  has(key: string): boolean {
    const bytes = encodeKey(key)
    return this.#now('read', (addon) => addon.vectorHas(this.#handle, bytes))
  }

  /** Removes a row, and says whether it was there. Its room goes to the next new row. */
  delete(key: string): boolean {
    const bytes = encodeKey(key)
    return this.#now('write', (addon) => addon.vectorDelete(this.#handle, bytes))
  }

  /** The keys as they are now, in no set order. The index may be changed while they are read. */
  keys(): IterableIterator<string> {
    const found = this.#now('read', (addon) => addon.vectorKeys(this.#handle))
    return new HitReader(found, 0)
      .next()
      .map((hit) => hit.key)
      .values()
  }

  /** The rows nearest to `vector`, nearest first. */
  search(vector: Vector, options?: SearchOptions): Hit[] {
    const search = readSearch(options, 'sync')
    return this.#search(readVector('query', vector, this.#shape.dim), search).next()
  }

  /** {@link search} for each of `vectors`, on all cores. */
  searchMany(vectors: Vectors, options?: SearchOptions): Hit[][] {
    const search = readSearch(options, 'sync')
    const queries = readVectors('query', vectors, this.#shape.dim)
    return this.#search(queries, search).many(queries.length / this.#shape.dim)
  }

  /** Like {@link search}, off the event loop. Several may run at once. */
  async searchAsync(vector: Vector, options?: AsyncSearchOptions): Promise<Hit[]> {
    const search = readSearch(options, 'async')
    return (await this.#searchAsync(readVector('query', vector, this.#shape.dim), search)).next()
  }

  /** Like {@link searchMany}, off the event loop. */
  async searchManyAsync(vectors: Vectors, options?: AsyncSearchOptions): Promise<Hit[][]> {
    const search = readSearch(options, 'async')
    const queries = readVectors('query', vectors, this.#shape.dim)
    const count = queries.length / this.#shape.dim
    return (await this.#searchAsync(queries, search)).many(count)
  }

  /** The options in force, the count of rows and the memory held. */
  info(): VectorIndexInfo {
    const info = this.#now('read', (addon) => addon.vectorInfo(this.#handle))
    return { ...this.#shape, ...info, ef: info.ef ?? 'auto' }
  }

  /**
   * Frees the memory without waiting for the garbage collector. Later calls throw `CLOSED`;
   * async calls made earlier still finish. Closing twice is harmless.
   */
  close(): void {
    this.#calls.close()
  }

  /** {@link close}, for `using`. */
  [Symbol.dispose](): void {
    this.close()
  }

  /** Users' arguments must all have been read, since their getters may use the index too. */
  #now<Result>(access: Access, call: (addon: Addon) => Result): Result {
    this.#calls.makeWay(access)
    return native(call)
  }

  #upsert({ keys, vectors }: Rows): void {
    this.#now('write', (addon) =>
      addon.vectorUpsert(this.#handle, keys.bytes, keys.offsets, vectors),
    )
  }

  #search(queries: Float32Array, search: Search): HitReader {
    const found = this.#now('read', (addon) =>
      addon.vectorSearch(this.#handle, queries, encodeSearch(search), scratch),
    )
    return new HitReader(found, search.includeVector ? this.#shape.dim : 0)
  }

  async #searchAsync(queries: Float32Array, search: Search): Promise<HitReader> {
    this.#calls.checkOpen()
    const job = native((addon) =>
      addon.vectorSearchJob(this.#handle, queries, encodeSearch(search)),
    )
    const found = await this.#calls.run({ access: 'read', job, signal: search.signal })
    return new HitReader(found, search.includeVector ? this.#shape.dim : 0)
  }
}
