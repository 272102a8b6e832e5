import {
  type ArrowVector,
  type Checked,
  exactly,
  type FieldKinds,
  type Filter,
  type FloatMetric,
  filterText,
  type Given,
  type Hit,
  type HybridHit,
  type HybridQuery,
  type HybridSearchOptions,
  inRow,
  invalid,
  isIterable,
  type Key,
  type KeyType,
  type ListedRecord,
  type ListOptions,
  type Metadata,
  NearishError,
  newFields,
  optionalFilter,
  type Patch,
  readPatch,
  readVector,
  readVectors,
  refuseExtra,
  type SearchOptions,
  type StoredRecord,
  settingsIn,
  type TextHit,
  type TextSearchOptions,
  type Vector,
  VectorIndex,
  type VectorIndexOptions,
  type VectorIndexSettings,
  type VectorRecord,
  type VectorRows,
  type Vectors,
} from '../internal.js'
import { addFieldsOnServer } from './adding-fields.js'
import type { Client, IoredisClient } from './clients.js'
import { Connection } from './connection.js'
import { Hashes, type Local } from './hashes.js'
import { findHybrid } from './hybrid.js'
import { LACKING_METHODS, LACKING_STATICS, refuseCalls } from './lacking.js'
import { hasText } from './layout.js'
import { Matches } from './matches.js'
import { Nearest } from './nearest.js'
import { checkServable, describeIndex, dropIndex, noTextHere, openIndex } from './opening.js'
import { TextRanking } from './text-ranking.js'
import { inWindows } from './windows.js'

/** What {@link RemoteVectorIndex.info} gives. */
export interface RemoteVectorIndexInfo extends VectorIndexSettings {
  /** Rows held, on all shards. */
  size: number
  /** Memory that the server reports for the index, apart from its hashes. 0 if it reports none. */
  bytes: number
}

/**
 * A {@link VectorIndex} on a server or a cluster that has FT.SEARCH. Its calls take and check the
 * same arguments, and are async. Each waits for the writes that were made before it. Errors of the
 * server and the connection stay the client's own.
 *
 * @example
 * const index = await RemoteVectorIndex.open(client, 'songs', { dim: 3 })
 * await index.upsert({ key: 'a', vector: [1, 0, 0] })
 * await index.search([1, 0.1, 0], { k: 1 })
 */
export class RemoteVectorIndex<
  K extends KeyType = 'string',
  Meta extends object = Metadata,
  F extends FieldKinds = FieldKinds,
> {
  #hashes: Hashes
  /** Stays empty. It checks arguments, so that their errors are those of a local index. */
  #checker: Local
  readonly #tunesItself: boolean
  #writes: Promise<unknown> = Promise.resolve()
  /** Why calls are refused, once they are. */
  #ended: 'dropped' | 'closed' | undefined

  static {
    refuseCalls(RemoteVectorIndex.prototype, LACKING_METHODS)
    refuseCalls(RemoteVectorIndex, LACKING_STATICS)
  }

  private constructor(connection: Connection, name: string, checker: Local, tunesItself: boolean) {
    this.#hashes = new Hashes(connection, name, settingsIn(checker.info()))
    this.#checker = checker
    this.#tunesItself = tunesItself
  }

  /**
   * Opens the index `name`, or creates it, and waits until it holds the rows that are there. These
   * are the hashes whose keys begin with `name` and `::`. A client's `keyPrefix` comes before both
   * the name and the keys. A server takes neither `'hamming'` nor `'ivf'`, and only
   * `storage: 'f32'`. A `'text'` field needs the nearish module.
   */
  static async open<
    K extends KeyType = 'string',
    Meta extends object = Metadata,
    F extends FieldKinds = FieldKinds,
  >(
    client: Client | IoredisClient,
    name: string,
    options: VectorIndexOptions<K, FloatMetric, F>,
  ): Promise<RemoteVectorIndex<K, Meta, F>> {
    const connection = new Connection(client)
    const checker: Local = new VectorIndex<KeyType>(options)
    checkServable(name, checker.info())
    await connection.check()
    const { tunesItself } = await openIndex(connection, connection.prefixed(name), checker.info())
    return new RemoteVectorIndex(connection, connection.prefixed(name), checker, tunesItself)
  }

  /** Adds a row, or replaces the whole of the one that has its key. */
  async upsert(record: VectorRecord<K, Given<Meta>>): Promise<void> {
    refuseExtra('upsert', arguments, 1)
    await this.#upsert((rows) => rows.upsert(record))
  }

  /**
   * Adds or replaces rows. If any row is bad, none is sent. Each row is written whole, but the batch
   * is no transaction: after an error of the connection, send it again.
   */
  async upsertMany(records: VectorRows<K, Meta>): Promise<void> {
    refuseExtra('upsertMany', arguments, 1)
    await this.#upsert((rows) => rows.upsertMany(records))
  }

  /** The row that has this key. */
  async get(key: Key<K>): Promise<StoredRecord<K, FloatMetric, Meta> | undefined> {
    refuseExtra('get', arguments, 1)
    const hash = this.#hashes.hashOf(key)
    return (await this.#read((hashes) => hashes.get(hash))) as never
  }

  /** Whether a row has this key. */
  async has(key: Key<K>): Promise<boolean> {
    refuseExtra('has', arguments, 1)
    const hash = this.#hashes.hashOf(key)
    return this.#read((hashes) => hashes.has(hash))
  }

  /** Removes a row, and says whether it was there. */
  async delete(key: Key<K>): Promise<boolean> {
    refuseExtra('delete', arguments, 1)
    const hash = this.#hashes.hashOf(key)
    return (await this.#write((hashes) => hashes.remove([hash]))) > 0
  }

  /** Removes the rows that have these keys, and says how many were there. */
  async deleteMany(keys: (Iterable<Key<K>> & object) | ArrowVector): Promise<number> {
    refuseExtra('deleteMany', arguments, 1)
    if (!isIterable(keys)) throw invalid('keys', 'an array or iterable of keys', keys)
    const doomed = Array.from(exactly(keys), (key, row) => {
      try {
        return this.#hashes.hashOf(key)
      } catch (error) {
        throw inRow(error, row)
      }
    })
    return this.#write((hashes) => hashes.remove(doomed))
  }

  /** Removes the rows that match, a page at a time, and says how many did. */
  async deleteWhere<Q extends Filter = Filter, G = F>(filter: Checked<Q, G>): Promise<number> {
    refuseExtra('deleteWhere', arguments, 1)
    const matches = this.#matching(filter, filterText)
    return this.#write(() => matches.remove())
  }

  /**
   * Merges `patch` into a row's metadata, as {@link VectorIndex.updateMetadata} does, and says whether
   * the row is there. It runs a script, so no other client's update is lost.
   */
  async updateMetadata(key: Key<K>, patch: Patch<Meta>): Promise<boolean> {
    refuseExtra('updateMetadata', arguments, 2)
    const [hash, checked] = [this.#hashes.hashOf(key), readPatch(patch, this.#hashes.fields)]
    return this.#write((hashes) => hashes.update(hash, checked))
  }

  /**
   * Indexes more of the stored metadata, as {@link VectorIndex.addFields} does. The server builds its
   * index again, so stop other clients first, and have them open it with the new fields. Wait for it
   * before making another call.
   */
  async addFields<More extends FieldKinds>(
    fields: More,
  ): Promise<RemoteVectorIndex<K, Meta, F & More>> {
    refuseExtra('addFields', arguments, 1)
    const given = Object.fromEntries(newFields(fields, this.#hashes.fields))
    await this.#write(async ({ connection, name, fields: present, settings }) => {
      const [added, checker] = [newFields(given, present), this.#checker.clone().addFields(given)]
      const wider = new Hashes(connection, name, settingsIn(checker.info()))
      if (hasText(wider.settings) && !this.#tunesItself) throw noTextHere()
      if (added.size > 0) await addFieldsOnServer(wider, added, settings)
      this.#hashes = wider
      this.#checker = checker
    })
    return this as never
  }

  /** Returns this same index, with `Type` as the type of its rows' metadata. */
  withMetadata<Type extends object>(): RemoteVectorIndex<K, Type, F> {
    return this as never
  }

  /** How many rows match, or how many there are. */
  async count<Q extends Filter = Filter, G = F>(filter?: Checked<Q, G>): Promise<number> {
    refuseExtra('count', arguments, 1)
    const matches = this.#matching(filter)
    return this.#read(() => matches.count())
  }

  /** The keys of the rows that match, or of all, in no set order. */
  async keys<Q extends Filter = Filter, G = F>(filter?: Checked<Q, G>): Promise<Key<K>[]> {
    refuseExtra('keys', arguments, 1)
    const matches = this.#matching(filter)
    return this.#read(async (hashes) =>
      (await matches.all()).map((hash) => hashes.keyOf(hash) as Key<K>),
    )
  }

  /**
   * Returns a page of rows in the order of their keys, as {@link VectorIndex.list} does. A server
   * keeps no order of keys, so each page reads all the keys that match.
   */
  async list<Q extends Filter = Filter, G = F>(
    options: ListOptions<K, Checked<Q, G>> = {},
  ): Promise<ListedRecord<K, FloatMetric, Meta>[]> {
    refuseExtra('list', arguments, 1)
    this.#checker.list(options as unknown as ListOptions<K>)
    const { filter, after, limit = 100, includeVector = false } = options
    const matches = this.#matching(filter)
    return (await this.#read(() => matches.page(after, limit, includeVector))) as never
  }

  /** The rows nearest to `vector`, nearest first. `metric` must be the index's own. */
  async search<Q extends Filter = Filter, G = F>(
    vector: Vector,
    options?: SearchOptions<Checked<Q, G>>,
  ): Promise<Hit<K, FloatMetric, Meta>[]> {
    refuseExtra('search', arguments, 2)
    const query = readVector('query', vector, { length: this.#hashes.settings.dim, bits: false })
    return (await this.searchMany(query, options as unknown as SearchOptions)).flat()
  }

  /** Runs {@link search} for each of `vectors`, in a pipeline. */
  async searchMany<Q extends Filter = Filter, G = F>(
    vectors: Vectors,
    options: SearchOptions<Checked<Q, G>> = {},
  ): Promise<Hit<K, FloatMetric, Meta>[][]> {
    refuseExtra('searchMany', arguments, 2)
    const [{ dim }, plain] = [this.#hashes.settings, options as unknown as SearchOptions]
    const flat = readVectors('query', vectors, { length: dim, bits: false })
    this.#checker.searchMany(flat, plain)
    const queries = Array.from({ length: flat.length / dim }, (_, at) =>
      flat.slice(at * dim, (at + 1) * dim),
    )
    const nearest = this.#nearest(this.#matching(plain.filter), plain)
    return (await this.#read(() => nearest.find(queries))) as never
  }

  /**
   * Returns the rows whose text fields have any of the words in `text`, best first. They have the
   * BM25 scores that {@link VectorIndex.searchText} gives. The text is only words: it has no syntax.
   */
  async searchText<Q extends Filter = Filter, G = F>(
    text: string,
    options: TextSearchOptions<Checked<Q, G>> = {},
  ): Promise<TextHit<K, FloatMetric, Meta>[]> {
    refuseExtra('searchText', arguments, 2)
    const plain = options as unknown as TextSearchOptions
    this.#checker.searchText(text, plain)
    const ranking = new TextRanking(this.#hashes, this.#matching(plain.filter), text, plain)
    return (await this.#read(() => ranking.find())) as never
  }

  /**
   * Returns the rows that best answer both the words and the vector of `query`, best first. They
   * have the scores that {@link VectorIndex.searchHybrid} gives.
   */
  async searchHybrid<Q extends Filter = Filter, G = F>(
    query: HybridQuery,
    options: HybridSearchOptions<Checked<Q, G>> = {},
  ): Promise<HybridHit<K, FloatMetric, Meta>[]> {
    refuseExtra('searchHybrid', arguments, 2)
    this.#checker.searchHybrid(query, options as unknown as HybridSearchOptions)
    const [hashes, plain] = [this.#hashes, { ...options } as unknown as HybridSearchOptions]
    const shape = { length: hashes.settings.dim, bits: false }
    const vector = new Float32Array(readVector('vector', query.vector, shape))
    const matches = this.#matching(plain.filter)
    const nearest = this.#nearest(matches, plain)
    const text = new TextRanking(hashes, matches, query.text, plain)
    return (await this.#read(() => findHybrid(hashes, [nearest, vector], text, plain))) as never
  }

  /** The options that it was opened with, and what the server has now. */
  async info(): Promise<RemoteVectorIndexInfo> {
    const { size, bytes } = await this.#read(({ connection, name }) =>
      describeIndex(connection, name),
    )
    return { ...settingsIn(this.#checker.info()), size, bytes }
  }

  /** Removes the index and all its rows from the server. Later calls throw `CLOSED`. */
  async drop(): Promise<void> {
    refuseExtra('drop', arguments, 0)
    await this.#write(async ({ connection, name }) => {
      await dropIndex(connection, name, 'DD').catch(async (error) => {
        // valkey-search has no DD.
        if (!/wrong number of arguments/.test(String(error))) throw error
        await this.#matching(undefined).remove()
        await dropIndex(connection, name)
      })
      this.#ended = 'dropped'
    })
  }

  /**
   * Waits for the writes that were made, and ends this object's use: later calls throw `CLOSED`. The
   * rows stay on the server, and the client stays open. An index need not be closed.
   */
  async close(): Promise<void> {
    refuseExtra('close', arguments, 0)
    this.#writes = this.#writes.then(() => {
      this.#ended ??= 'closed'
    })
    await this.#writes
  }

  async #read<Result>(task: (hashes: Hashes) => Promise<Result>): Promise<Result> {
    await this.#writes
    if (this.#ended) throw new NearishError('CLOSED', `the index has been ${this.#ended}`)
    return task(this.#hashes)
  }

  #write<Result>(task: (hashes: Hashes) => Promise<Result>): Promise<Result> {
    const result = this.#read(task)
    this.#writes = result.catch(() => {})
    return result
  }

  /** A local index checks and copies the rows, and keeps the last of each key. */
  #upsert(fill: (rows: Local) => void): Promise<unknown> {
    return this.#hashes.locally((rows) => {
      fill(rows)
      const keys = [...rows.keys()]
      for (const key of keys) this.#hashes.hashOf(key)
      return this.#write((hashes) =>
        inWindows(keys, (key) => hashes.set(rows.get(key) as StoredRecord<KeyType>)),
      )
    })
  }

  #nearest(matches: Matches, options: SearchOptions): Nearest {
    const { metric } = this.#hashes.settings
    if (options.metric && options.metric !== metric)
      throw invalid('metric', `the index's own on a server, '${metric}'`, options.metric)
    return new Nearest(this.#hashes, matches, options, this.#tunesItself)
  }

  #matching(filter: unknown, read = optionalFilter): Matches {
    const { fields, settings } = this.#hashes
    return new Matches(
      this.#hashes,
      this.#checker,
      read(filter, { fields, keyType: settings.keyType }),
    )
  }
}
