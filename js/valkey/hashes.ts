// The rows of a remote index, as the hashes that hold them.

import {
  asStored,
  type Fields,
  type Key,
  type KeyType,
  keyOfText,
  keyText,
  type Metadata,
  type Metric,
  metadataText,
  NearishError,
  patched,
  type StoredRecord,
  VectorIndex,
  type VectorIndexSettings,
} from '../internal.js'
import { Buffer } from '../runtime/buffer.js'
import type { Connection } from './connection.js'
import { columnsOf, hashOf, SEPARATOR } from './layout.js'
import { isYes, listOf, partsOf } from './replies.js'
import { inWindows } from './windows.js'

/** With the prefix. */
const MAX_KEY_BYTES = 65_535
const PARTS = ['vector', 'metadata', 'sortKey']
/** Writes a hash only if its metadata is still the first argument, and so never makes half a row. */
const SET_IF_SAME = `if redis.call('HGET', KEYS[1], 'metadata') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], unpack(ARGV, 2)) return 1`

export type Local = VectorIndex<KeyType, Metric>

export class Hashes {
  readonly connection: Connection
  readonly name: string
  readonly settings: VectorIndexSettings
  readonly fields: Fields
  readonly #prefix: Buffer

  constructor(connection: Connection, name: string, settings: VectorIndexSettings) {
    this.connection = connection
    this.name = name
    this.settings = settings
    this.fields = new Map(Object.entries(settings.fields))
    this.#prefix = Buffer.from(name + SEPARATOR)
  }

  hashOf(key: unknown): Buffer {
    const hash = Buffer.concat([this.#prefix, Buffer.from(keyText(key, this.settings.keyType))])
    if (hash.length <= MAX_KEY_BYTES) return hash
    throw new NearishError(
      'LIMIT_EXCEEDED',
      `key must be at most ${MAX_KEY_BYTES - this.#prefix.length} bytes in this index`,
    )
  }

  hashOfBytes(bytes: number[]): Buffer {
    return Buffer.concat([this.#prefix, Buffer.from(bytes)])
  }

  keyOf(hash: Buffer): Key {
    const [bytes, { keyType }] = [hash.subarray(this.#prefix.length), this.settings]
    return keyType === 'bytes' ? new Uint8Array(bytes) : keyOfText(bytes.toString(), keyType)
  }

  /** Lends an empty index in this process that takes the same rows and filters. */
  async locally<Result>(use: (local: Local) => Result | Promise<Result>): Promise<Result> {
    const local = new VectorIndex({ ...this.settings, algorithm: 'flat' })
    try {
      return await use(local)
    } finally {
      local.close()
    }
  }

  /** The same, with the rows of these hashes in it. */
  async withRows<Result>(hashes: Buffer[], use: (local: Local) => Result): Promise<Result> {
    const rows = await this.getMany(hashes)
    return this.locally((local) => {
      local.upsertMany(
        rows.map((row) => ({ ...row, metadata: row.metadata && asStored(row.metadata) })),
      )
      return use(local)
    })
  }

  async get(hash: Buffer): Promise<StoredRecord<KeyType> | undefined> {
    const values = listOf(await this.connection.send(hash, ['HMGET', hash, ...PARTS]))
    const { vector, ...rest } = partsOf(
      new Map(PARTS.map((name, at) => [name, values[at]])),
      this.settings.dim,
    )
    return vector && { key: this.keyOf(hash), vector, ...rest }
  }

  /** Leaves out those that are not there. */
  async getMany(hashes: Buffer[]): Promise<StoredRecord<KeyType>[]> {
    return (await inWindows(hashes, (hash) => this.get(hash))).flatMap((row) => row ?? [])
  }

  async has(hash: Buffer): Promise<boolean> {
    return isYes(await this.connection.send(hash, ['HEXISTS', hash, 'vector']))
  }

  async set(row: StoredRecord<KeyType>): Promise<void> {
    const hash = this.hashOf(row.key)
    await this.connection.send(hash, ['HSET', hash, ...hashOf(row, this.fields)])
  }

  /** Patches a row's metadata, writes its fields to match, and says whether the row is there. */
  async update(hash: Buffer, patch?: Metadata): Promise<boolean> {
    for (;;) {
      const old = await this.connection.send(hash, ['HGET', hash, 'metadata'])
      if (!Buffer.isBuffer(old)) return false
      const { metadata: stored } = partsOf(new Map([['metadata', old]]), 0)
      const metadata = patched(stored, patch ?? {})
      const words = [
        'metadata',
        patch ? metadataText(metadata) : old,
        ...columnsOf(metadata, this.fields),
      ]
      if (isYes(await this.connection.send(hash, ['EVAL', SET_IF_SAME, '1', hash, old, ...words])))
        return true
    }
  }

  /** Says how many were there. */
  async remove(hashes: Buffer[]): Promise<number> {
    const replies = await inWindows(hashes, (hash) => this.connection.send(hash, ['UNLINK', hash]))
    return replies.filter(isYes).length
  }

  /** All of them, some at a time. One may come twice. */
  scan(): AsyncGenerator<Buffer[]> {
    return this.connection.scan(this.name + SEPARATOR)
  }
}
