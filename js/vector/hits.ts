// Reads rows as `crates/node/src/vector/hits.rs` writes them.

import { NearishError } from '../errors.js'
import { viewOf } from '../input/bytes.js'
import { decodeText, textRoom } from '../runtime/text.js'
import type { Shape } from './index-options.js'
import { keyOfText } from './keys.js'
import type { Hit, Key, KeyType, Metric } from './types.js'

export const VECTOR = 1
export const METADATA = 2
export const SORT_KEY = 4

/** Where the addon puts results that fit. */
export const scratch = textRoom(1 << 14)
const scratchView = viewOf(scratch)

/** Keys are cut from one string up to this size, which is all that a kept key can then retain. */
const SHARED_TEXT = 4096

export type Row = Hit<KeyType, Metric> & { sortKey?: Uint8Array }

export class HitReader {
  readonly #bytes: Uint8Array
  readonly #view: DataView
  readonly #shape: Shape
  readonly #parts: number
  #at = 0

  /** Null stands for results that are in {@link scratch}. */
  constructor(bytes: Uint8Array | null, shape: Shape, parts: number) {
    this.#bytes = bytes ?? scratch
    this.#view = bytes ? viewOf(bytes) : scratchView
    this.#shape = shape
    this.#parts = parts
  }

  /** The hits of the next `count` queries. */
  many(count: number): Row[][] {
    return Array.from({ length: count }, () => this.next())
  }

  /** The hits of the next query. */
  next(): Row[] {
    try {
      return this.#hits()
    } catch (cause) {
      if (!(cause instanceof SyntaxError)) throw cause
      throw new NearishError(
        'CORRUPT_DATA',
        "the data is damaged: a row's key or metadata cannot be read",
        { cause },
      )
    }
  }

  /** The score that follows the hits of a text or hybrid search, for each in turn. */
  score(): number {
    this.#at += 8
    return this.#view.getFloat64(this.#at - 8, true)
  }

  #hits(): Row[] {
    const count = this.#size()
    const keyBytes = this.#size()
    const keysAt = this.#at
    this.#at += keyBytes
    const { keyType } = this.#shape
    const shared = keyBytes <= SHARED_TEXT && keyType !== 'bytes'
    const text = shared ? decodeText(this.#bytes, keysAt, this.#at) : ''
    // Only in ASCII are offsets in the bytes offsets in the text.
    const ascii = shared && text.length === keyBytes
    const hits: Row[] = []
    for (let start = 0; hits.length < count; ) {
      const distance = this.#view.getFloat64(this.#at, true)
      this.#at += 8
      const end = start + this.#size()
      const key = ascii
        ? keyOfText(text.slice(start, end), keyType)
        : this.#key(keysAt + start, keysAt + end)
      hits.push(this.#parts ? this.#withParts({ key, distance }) : { key, distance })
      start = end
    }
    return hits
  }

  #size(): number {
    this.#at += 4
    return this.#view.getUint32(this.#at - 4, true)
  }

  #take(length: number): Uint8Array {
    this.#at += length
    return this.#bytes.subarray(this.#at - length, this.#at)
  }

  #key(start: number, end: number): Key {
    const { keyType } = this.#shape
    if (keyType === 'bytes') return new Uint8Array(this.#bytes.subarray(start, end))
    return keyOfText(decodeText(this.#bytes, start, end), keyType)
  }

  #withParts(row: Row): Row {
    if (this.#parts & VECTOR) {
      const vector = new Float32Array(this.#shape.length)
      new Uint8Array(vector.buffer).set(this.#take(vector.byteLength))
      row.vector = this.#shape.bits ? new Uint8Array(vector) : vector
    }
    const metadata = this.#parts & METADATA ? this.#take(this.#size()) : undefined
    if (metadata?.length) row.metadata = JSON.parse(decodeText(metadata))
    const sortKey = this.#parts & SORT_KEY ? this.#take(this.#size()) : undefined
    if (sortKey?.length) row.sortKey = new Uint8Array(sortKey)
    return row
  }
}
