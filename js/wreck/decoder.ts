// Bytes to records, from chunks that may be split anywhere.

import { concatBytes, fromHalves } from '../internal.js'
import { type DecodedRecord, type ElementType, type Format, HEADER, Place } from './format.js'

export type Decoded = DecodedRecord<ElementType>

/** Records are copied out of the input this much at a time, as a buffer for each would cost more. */
export const SLAB = 1 << 16

function u16(bytes: Uint8Array, at: number): number {
  return (bytes[at] as number) | ((bytes[at + 1] as number) << 8)
}

export class Decoder {
  readonly place = new Place()
  readonly #format: Format
  /** Chunks that hold the start of a record, and how long they must be for there to be progress. */
  #held: Uint8Array[] = []
  #heldBytes = 0
  #needed = HEADER

  constructor(format: Format) {
    this.#format = format
  }

  /** Appends to `records` those that `chunk` completes, up to any that is bad. */
  push(chunk: Uint8Array, records: Decoded[]): void {
    let at = 0
    while (this.#heldBytes > 0 && at < chunk.length) {
      const part = chunk.subarray(at, at + this.#needed - this.#heldBytes)
      at += part.length
      this.#hold(part)
      if (this.#heldBytes === this.#needed) {
        const whole = concatBytes(this.#held)
        ;[this.#held, this.#heldBytes] = [[], 0]
        this.#read(whole, 0, records)
      }
    }
    if (at < chunk.length) this.#read(chunk, at, records)
  }

  /** To be called when there are no more chunks. */
  end(): void {
    if (this.#heldBytes === 0) return
    const part = this.#needed === HEADER ? 'header' : 'record'
    throw this.place.error(
      'CORRUPT_DATA',
      `the stream ends after ${this.#heldBytes} of the ${part}'s ${this.#needed} bytes`,
    )
  }

  #hold(part: Uint8Array): void {
    // The source may use its buffer again.
    this.#held.push(new Uint8Array(part))
    this.#heldBytes += part.length
  }

  #read(bytes: Uint8Array, from: number, records: Decoded[]): void {
    let [at, slab, slabStart] = [from, new Uint8Array(0), from]
    while (at < bytes.length) {
      this.#needed = bytes.length - at < HEADER ? HEADER : this.#sizeAt(bytes, at)
      if (at + this.#needed > bytes.length) {
        this.#hold(bytes.subarray(at))
        return
      }
      if (at + this.#needed > slabStart + slab.length) {
        slab = new Uint8Array(bytes.subarray(at, at + Math.max(SLAB, this.#needed)))
        slabStart = at
      }
      records.push(this.#recordAt(slab, at - slabStart))
      this.place.pass(this.#needed)
      at += this.#needed
    }
  }

  /** The size of a record with its header, once that is found to be possible. */
  #sizeAt(bytes: Uint8Array, at: number): number {
    const size = u16(bytes, at) + 65_536 * u16(bytes, at + 2)
    const vector = u16(bytes, at + 4)
    const sortKey = u16(bytes, at + 6)
    const { type, width } = this.#format
    if (size < vector + sortKey) {
      throw this.place.error(
        'CORRUPT_DATA',
        `its length of ${size} is less than its vector and sort key, ${vector + sortKey} bytes`,
      )
    }
    if (vector % width !== 0)
      throw this.place.error(
        'CORRUPT_DATA',
        `its vector of ${vector} bytes is no whole count of ${type}`,
      )
    const excess = this.#format.excess(size - vector - sortKey, sortKey, vector / width)
    if (excess) throw this.place.error('LIMIT_EXCEEDED', excess)
    return HEADER + size
  }

  #recordAt(slab: Uint8Array, at: number): Decoded {
    const { buffer } = slab
    const start = at + HEADER
    const sortAt = start + u16(slab, at + 4)
    const uniqueAt = sortAt + u16(slab, at + 6)
    // A typed array must start on a multiple of its width, and the header is there to spare.
    const aligned = start - (start % this.#format.width)
    if (aligned < start) slab.copyWithin(aligned, start, sortAt)
    return {
      uniqueKey: new Uint8Array(buffer, uniqueAt, at + this.#needed - uniqueAt),
      sortKey: new Uint8Array(buffer, sortAt, uniqueAt - sortAt),
      vector: this.#vector(buffer, aligned, (sortAt - start) / this.#format.width),
    }
  }

  #vector(buffer: ArrayBufferLike, start: number, length: number): Decoded['vector'] {
    switch (this.#format.type) {
      case 'f32':
        return new Float32Array(buffer, start, length)
      case 'f16':
        return fromHalves(new Uint16Array(buffer, start, length))
      case 'i8':
        return new Int8Array(buffer, start, length)
      case 'u8':
        return new Uint8Array(buffer, start, length)
    }
  }
}
