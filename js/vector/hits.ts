// Reads search results as `crates/node/src/vector/hits.rs` writes them.

import { Buffer } from 'node:buffer'
import type { Hit } from './types.js'

/** Where the addon puts results that fit. */
export const scratch = Buffer.alloc(1 << 14)
const scratchView = viewOf(scratch)

/** Keys are cut from one string up to this size, which is all that a kept key can then retain. */
const SHARED_TEXT = 4096

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

export class HitReader {
  readonly #bytes: Buffer
  readonly #view: DataView
  /** Numbers in each hit's vector: none unless vectors were asked for. */
  readonly #dim: number
  #at = 0

  /** Null stands for results that are in {@link scratch}. */
  constructor(bytes: Buffer | null, dim: number) {
    this.#bytes = bytes ?? scratch
    this.#view = bytes ? viewOf(bytes) : scratchView
    this.#dim = dim
  }

  /** The hits of the next `count` queries. */
  many(count: number): Hit[][] {
    return Array.from({ length: count }, () => this.next())
  }

  /** The hits of the next query. */
  next(): Hit[] {
    const view = this.#view
    const count = view.getUint32(this.#at, true)
    const keyBytes = view.getUint32(this.#at + 4, true)
    const keysAt = this.#at + 8
    this.#at = keysAt + keyBytes
    const text = keyBytes <= SHARED_TEXT ? this.#bytes.toString('utf8', keysAt, this.#at) : ''
    // Only in ASCII are offsets in the bytes offsets in the text.
    const ascii = text.length === keyBytes
    const hits: Hit[] = []
    for (let start = 0; hits.length < count; ) {
      const distance = view.getFloat64(this.#at, true)
      const end = start + view.getUint32(this.#at + 8, true)
      this.#at += 12
      const key = ascii
        ? text.slice(start, end)
        : this.#bytes.toString('utf8', keysAt + start, keysAt + end)
      hits.push(this.#dim > 0 ? { key, distance, vector: this.#vector() } : { key, distance })
      start = end
    }
    return hits
  }

  #vector(): Float32Array {
    const vector = new Float32Array(this.#dim)
    const start = this.#at
    this.#at += vector.byteLength
    this.#bytes.copy(new Uint8Array(vector.buffer), 0, start, this.#at)
    return vector
  }
}
