import { Buffer } from 'node:buffer'
import { allocate } from './arguments.js'
import { NearishError } from './errors.js'

const MAX_BYTES = 2 ** 31 - 1
/** Up to this length, a loop in JavaScript beats a call into the runtime's encoder. */
const SHORT = 48

/** Byte strings as they cross to the addon: string `i` lies between offsets `i` and `i + 1`. */
interface Packed {
  values: Uint8Array
  offsets: Uint32Array
}

/** Writes `text` as UTF-8 where there is room for it, and gives its length. */
export function writeText(text: string, bytes: Buffer, start: number): number {
  const length = text.length
  if (length > SHORT) return bytes.write(text, start)
  let seen = 0
  for (let i = 0; i < length; i++) {
    // V8 has many kinds of string. Once `text.charCodeAt` has met five, it is three times slower.
    const unit = String.prototype.charCodeAt.call(text, i)
    bytes[start + i] = unit
    seen |= unit
  }
  return seen < 0x80 ? length : bytes.write(text, start)
}

const newOffsets = (count: number) => allocate('the rows', () => new Uint32Array(count))

/** Packs byte strings end to end. `count` is how many are expected. */
export class Packer {
  #bytes: Buffer
  #offsets: Uint32Array
  #count = 0
  #end = 0

  constructor(count: number) {
    this.#offsets = newOffsets(count + 1)
    this.#bytes = Buffer.allocUnsafe(Math.min(32 * count + 32, 1 << 16))
  }

  /** Appends bytes, or text as UTF-8. */
  add(value: string | Uint8Array): void {
    if (typeof value === 'string') {
      this.#reserve(value.length <= SHORT ? 3 * value.length : Buffer.byteLength(value))
      this.#end += writeText(value, this.#bytes, this.#end)
    } else {
      this.#reserve(value.length)
      if (value.length > 0) this.#bytes.set(value, this.#end)
      this.#end += value.length
    }
    this.#offsets[++this.#count] = this.#end
  }

  /**
   * Appends the short strings that `values` has from `start` on, and says where it stopped. With
   * its state in local variables, this takes two thirds of the time of {@link add}.
   */
  addShortTexts(values: ArrayLike<unknown>, start: number, end: number): number {
    const bytes = this.#bytes
    const offsets = this.#offsets
    const stop = Math.min(end, start + offsets.length - 1 - this.#count)
    const room = bytes.length - 3 * SHORT
    let row = start
    let count = this.#count
    let filled = this.#end
    for (; row < stop && filled <= room; row++) {
      const text = values[row]
      if (typeof text !== 'string' || text.length > SHORT) break
      filled += writeText(text, bytes, filled)
      offsets[++count] = filled
    }
    this.#count = count
    this.#end = filled
    return row
  }

  get count(): number {
    return this.#count
  }

  get byteLength(): number {
    return this.#end
  }

  finish(): Packed {
    return {
      values: this.#bytes.subarray(0, this.#end),
      offsets: this.#offsets.subarray(0, this.#count + 1),
    }
  }

  #reserve(extra: number): void {
    if (this.#count + 1 === this.#offsets.length) {
      const grown = newOffsets(2 * this.#offsets.length)
      grown.set(this.#offsets)
      this.#offsets = grown
    }
    const needed = this.#end + extra
    if (needed <= this.#bytes.length) return
    if (needed > MAX_BYTES) {
      throw new NearishError('LIMIT_EXCEEDED', 'a column of one batch must fit in 2 GiB')
    }
    const grown = allocate('the rows', () => Buffer.allocUnsafe(Math.min(2 * needed, MAX_BYTES)))
    this.#bytes.copy(grown, 0, 0, this.#end)
    this.#bytes = grown
  }
}
