import {
  type Fields,
  type Filter,
  filterTree,
  type Hit,
  invalid,
  type Key,
  type KeyType,
  keyOfText,
  keyText,
  NearishError,
  readVector,
  readVectors,
  refuseExtra,
  type SearchOptions,
  type StoredRecord,
  settingsIn,
  type Vector,
  type VectorColumns,
  VectorIndex,
  type VectorIndexOptions,
  type VectorIndexSettings,
  type VectorRecord,
  type Vectors,
} from '../internal.js'
import { Buffer, bufferOf } from '../runtime/buffer.js'
import { type Client, Connection, type Word } from './connection.js'
import { hashOf, queryOf, SEPARATOR } from './layout.js'
import { checkServable, describeIndex, openIndex } from './opening.js'
import { listOf, partsOf, readFound } from './replies.js'

/** Commands that are sent before their replies are waited for. */
const WINDOW = 1000
/** With the prefix. */
const MAX_KEY_BYTES = 65_535
/** The greatest `k` that all servers take. Past it, `k` is cut to the count of rows. */
const SAFE_K = 10_000
/** For `ef: 'auto'` on other servers, whose own default of 10 misses too much. */
const FOREIGN_EF = 256
/** RediSearch would otherwise give what it has after half a second. */
const OPTIONS = ['TIMEOUT', '50000', 'DIALECT', '2']

/** What {@link RemoteVectorIndex.info} gives. */
export interface RemoteVectorIndexInfo extends VectorIndexSettings {
  /** Rows held, on all shards. */
  size: number
  /** Memory that the server reports for the index, apart from its hashes. 0 if it reports none. */
  bytes: number
}

async function inWindows<Input, Output>(
  inputs: Input[],
  run: (input: Input) => Promise<Output>,
): Promise<Output[]> {
  const outputs: Output[] = []
  for (let at = 0; at < inputs.length; at += WINDOW) {
    outputs.push(...(await Promise.all(inputs.slice(at, at + WINDOW).map(run))))
  }
  return outputs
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
export class RemoteVectorIndex<K extends KeyType = 'string'> {
  readonly #connection: Connection
  readonly #name: string
  readonly #prefix: Buffer
  readonly #settings: VectorIndexSettings
  readonly #fields: Fields
  readonly #tunesItself: boolean
  /** Stays empty. It checks searches, so that their errors are those of a local index. */
  readonly #checker: VectorIndex<K>
  #writes: Promise<unknown> = Promise.resolve()
  #dropped = false

  private constructor(
    connection: Connection,
    name: string,
    checker: VectorIndex<K>,
    tunesItself: boolean,
  ) {
    this.#connection = connection
    this.#name = name
    this.#prefix = Buffer.from(name + SEPARATOR)
    this.#settings = settingsIn(checker.info())
    this.#fields = new Map(Object.entries(this.#settings.fields))
    this.#tunesItself = tunesItself
    this.#checker = checker
  }

  /**
   * Opens the index `name`, or creates it, and waits until it holds the rows that are there. These
   * are the hashes whose keys begin with `name` and `::`. A server takes neither `'hamming'` nor
   * `'ivf'`, and only `storage: 'f32'`.
   */
  static async open<K extends KeyType = 'string'>(
    client: Client,
    name: string,
    options: VectorIndexOptions<K>,
  ): Promise<RemoteVectorIndex<K>> {
    const [connection, checker] = [new Connection(client), new VectorIndex(options)]
    checkServable(name, checker.info())
    const { tunesItself } = await openIndex(connection, name, checker.info())
    return new RemoteVectorIndex(connection, name, checker, tunesItself)
  }

  /** Adds a row, or replaces the whole of the one that has its key. */
  async upsert(record: VectorRecord<K>): Promise<void> {
    refuseExtra('upsert', arguments, 1)
    await this.#upsert((rows) => rows.upsert(record))
  }

  /**
   * Adds or replaces rows. If any row is bad, none is sent. Each row is written whole, but the batch
   * is no transaction: after an error of the connection, send it again.
   */
  async upsertMany(records: Iterable<VectorRecord<K>> | VectorColumns<K>): Promise<void> {
    refuseExtra('upsertMany', arguments, 1)
    await this.#upsert((rows) => rows.upsertMany(records))
  }

  /** The row that has this key. */
  async get(key: Key<K>): Promise<StoredRecord<K> | undefined> {
    refuseExtra('get', arguments, 1)
    const [hash, names] = [this.#hashKey(key), ['vector', 'metadata', 'sortKey']]
    const values = listOf(
      await this.#read(() => this.#connection.send(hash, ['HMGET', hash, ...names])),
    )
    const { vector, ...rest } = partsOf(
      new Map(names.map((name, at) => [name, values[at]])),
      this.#settings.dim,
    )
    return vector && { key: this.#keyOf(hash), vector, ...rest }
  }

  /** Whether a row has this key. */
  async has(key: Key<K>): Promise<boolean> {
    refuseExtra('has', arguments, 1)
    const hash = this.#hashKey(key)
    return Boolean(await this.#read(() => this.#connection.send(hash, ['HEXISTS', hash, 'vector'])))
  }

  /** Removes a row, and says whether it was there. */
  async delete(key: Key<K>): Promise<boolean> {
    refuseExtra('delete', arguments, 1)
    const hash = this.#hashKey(key)
    return (await this.#write(() => this.#unlink(hash))) > 0
  }

  /** Removes the rows that match, a page at a time, and says how many did. */
  async deleteWhere(filter: Filter): Promise<number> {
    refuseExtra('deleteWhere', arguments, 1)
    const query = this.#queryOf(filter)
    return this.#write(() => this.#deleteAll(query))
  }

  /** The rows nearest to `vector`, nearest first. `metric` must be the index's own. */
  async search(vector: Vector, options?: SearchOptions): Promise<Hit<K>[]> {
    refuseExtra('search', arguments, 2)
    const query = readVector('query', vector, { length: this.#settings.dim, bits: false })
    return (await this.searchMany(query, options)).flat()
  }

  /** {@link search} for each of `vectors`, in a pipeline. */
  async searchMany(vectors: Vectors, options: SearchOptions = {}): Promise<Hit<K>[][]> {
    refuseExtra('searchMany', arguments, 2)
    const { dim, metric } = this.#settings
    const queries = readVectors('query', vectors, { length: dim, bits: false }).slice()
    this.#checker.searchMany(queries, options)
    const {
      k = 10,
      filter,
      exact,
      ef,
      maxDistance = Infinity,
      includeMetadata,
      includeVector,
    } = options
    if (options.metric && options.metric !== metric)
      throw invalid('metric', `the index's own on a server, '${metric}'`, options.metric)
    // RediSearch takes a policy only beside a filter.
    const among = filter === undefined && !exact ? '*' : `(${this.#queryOf(filter ?? {})})`
    const returned = [
      'distance',
      ...(includeMetadata ? ['metadata'] : []),
      ...(includeVector ? ['vector'] : []),
    ]
    const blobs = Array.from({ length: queries.length / dim }, (_, at) =>
      bufferOf(queries.subarray(at * dim, (at + 1) * dim)),
    )
    return this.#read(async () => {
      const count =
        k > SAFE_K ? Math.min(k, (await describeIndex(this.#connection, this.#name)).size + 1) : k
      const query = `${among}=>[KNN ${count} @vector $query ${this.#effort(count, exact, ef)} AS distance]`
      const words = [
        'FT.SEARCH',
        this.#name,
        query,
        'RETURN',
        String(returned.length),
        ...returned,
        'LIMIT',
        '0',
        String(count),
        ...OPTIONS,
      ]
      return inWindows(blobs, async (blob) => {
        const hits = await this.#hits([...words, 'PARAMS', '2', 'query', blob])
        return hits
          .filter((hit) => hit.distance <= maxDistance)
          .sort((a, b) => a.distance - b.distance)
      })
    })
  }

  /** The options that it was opened with, and what the server has now. */
  async info(): Promise<RemoteVectorIndexInfo> {
    const { size, bytes } = await this.#read(() => describeIndex(this.#connection, this.#name))
    return { ...settingsIn(this.#checker.info()), size, bytes }
  }

  /** Removes the index and all its rows from the server. Later calls throw `CLOSED`. */
  async drop(): Promise<void> {
    refuseExtra('drop', arguments, 0)
    const words = ['FT.DROPINDEX', this.#name]
    await this.#write(async () => {
      await this.#connection.send(this.#name, [...words, 'DD']).catch(async (error) => {
        // valkey-search has no DD.
        if (!/wrong number of arguments/.test(String(error))) throw error
        await this.#deleteAll(this.#queryOf({}))
        await this.#connection.send(this.#name, words)
      })
      this.#dropped = true
    })
  }

  async #read<Result>(task: () => Promise<Result>): Promise<Result> {
    await this.#writes
    if (this.#dropped) throw new NearishError('CLOSED', 'the index has been dropped')
    return task()
  }

  #write<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.#read(task)
    this.#writes = result.catch(() => {})
    return result
  }

  /** A local index checks and copies the rows, and keeps the last of each key. */
  async #upsert(fill: (rows: VectorIndex<K>) => void): Promise<void> {
    const rows = new VectorIndex<K>({
      ...this.#settings,
      algorithm: 'flat',
    } as VectorIndexOptions<K>)
    const store = (key: Key<K>) => {
      const [hash, row] = [this.#hashKey(key), rows.get(key) as StoredRecord<K>]
      return this.#connection.send(hash, ['HSET', hash, ...hashOf(row, this.#fields)])
    }
    try {
      fill(rows)
      const keys = [...rows.keys()]
      for (const key of keys) this.#hashKey(key)
      await this.#write(() => inWindows(keys, store))
    } finally {
      rows.close()
    }
  }

  async #unlink(hash: Buffer): Promise<number> {
    return Number(await this.#connection.send(hash, ['UNLINK', hash]))
  }

  async #deleteAll(query: string): Promise<number> {
    const words = [
      'FT.SEARCH',
      this.#name,
      query,
      'NOCONTENT',
      'LIMIT',
      '0',
      String(WINDOW),
      ...OPTIONS,
    ]
    for (let deleted = 0; ; ) {
      const found = readFound(await this.#connection.sendAnywhere(words))
      const count = (await inWindows(found, ({ key }) => this.#unlink(key))).filter(Boolean).length
      if (count === 0) return deleted
      deleted += count
    }
  }

  async #hits(words: Word[]): Promise<Hit<K>[]> {
    return readFound(await this.#connection.sendAnywhere(words))
      .filter(({ content }) => content.has('distance'))
      .map(({ key, content }) => ({
        key: this.#keyOf(key),
        distance: Number(String(content.get('distance')).replace('inf', 'Infinity')),
        ...partsOf(content, this.#settings.dim),
      }))
  }

  #effort(k: number, exact = false, ef = this.#settings.ef): string {
    if (exact) return 'HYBRID_POLICY ADHOC_BF'
    if (this.#settings.algorithm === 'flat' || (ef === 'auto' && this.#tunesItself)) return ''
    return `EF_RUNTIME ${ef === 'auto' ? Math.max(FOREIGN_EF, 2 * k) : ef}`
  }

  #queryOf(filter: Filter): string {
    return queryOf(filterTree(filter, this.#fields), this.#settings)
  }

  #hashKey(key: Key<K>): Buffer {
    const hash = Buffer.concat([this.#prefix, Buffer.from(keyText(key, this.#settings.keyType))])
    if (hash.length <= MAX_KEY_BYTES) return hash
    throw new NearishError(
      'LIMIT_EXCEEDED',
      `key must be at most ${MAX_KEY_BYTES - this.#prefix.length} bytes in this index`,
    )
  }

  #keyOf(hash: Buffer): Key<K> {
    const [bytes, { keyType }] = [hash.subarray(this.#prefix.length), this.#settings]
    return (
      keyType === 'bytes' ? new Uint8Array(bytes) : keyOfText(bytes.toString(), keyType)
    ) as Key<K>
  }
}
