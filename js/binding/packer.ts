import { NearishError } from '../errors.js'
import { allocate } from '../input/bytes.js'
import { encodedLength, encodeInto, textRoom } from '../runtime/text.js'

const MAX_BYTES = 2 ** 31 - 1
/** Up to this length, a loop in JavaScript beats a call into the runtime's encoder. */
const SHORT = 48
/** The most UTF-16 units that are joined for one such call. Longer runs are less often all ASCII. */
const RUN = 1024

/** Byte strings as they cross to the addon: string `i` lies between offsets `i` and `i + 1`. */
interface Packed {
  values: Uint8Array
  offsets: Uint32Array
}

/** Writes `text` as UTF-8 where there is room for it, and gives its length. */
export function writeText(text: string, bytes: Uint8Array, start: number): number {
  const length = text.length
  if (length > SHORT) return encodeInto(text, bytes, start)
  let seen = 0
  for (let i = 0; i < length; i++) {
    // V8 has many kinds of string. Once `text.charCodeAt` has met five, it is three times slower.
    const unit = String.prototype.charCodeAt.call(text, i)
    bytes[start + i] = unit
    seen |= unit
  }
  return seen < 0x80 ? length : encodeInto(text, bytes, start)
}

/**
 * Turns the offsets after `first` from UTF-16 units into bytes, and gives the last that it could.
 * It stops where joining has made one character of two strings' lone surrogates.
 */
function toByteOffsets(
  bytes: Uint8Array,
  offsets: Uint32Array,
  first: number,
  last: number,
): number {
  let at = offsets[first] as number
  let units = at
  for (let next = first + 1; next <= last; next++) {
    const wanted = offsets[next] as number
    while (units < wanted) {
      const lead = bytes[at] as number
      at += lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
      units += lead < 0xf0 ? 1 : 2
    }
    if (units > wanted) return next - 1
    offsets[next] = at
  }
  return last
}

const newOffsets = (count: number) => allocate('the rows', () => new Uint32Array(count))

/** Packs byte strings end to end. `count` is how many are expected. */
export class Packer {
  #bytes: Uint8Array
  #offsets: Uint32Array
  #count = 0
  #end = 0

  constructor(count: number) {
    this.#offsets = newOffsets(count + 1)
    this.#bytes = textRoom(Math.min(32 * count + 32, 1 << 16))
  }

  /** Appends bytes, or text as UTF-8. */
  add(value: string | Uint8Array): void {
    if (typeof value === 'string') {
      this.#reserve(value.length <= SHORT ? 3 * value.length : encodedLength(value))
      this.#end += writeText(value, this.#bytes, this.#end)
    } else {
      this.#reserve(value.length)
      if (value.length > 0) this.#bytes.set(value, this.#end)
      this.#end += value.length
    }
    this.#offsets[++this.#count] = this.#end
  }

  /**
   * Appends a run of the strings that `values` has from `start` on, and says where it stopped.
   * They are joined and encoded at once, which is quicker than reading their characters here.
   */
  addTexts(values: ArrayLike<unknown>, start: number, end: number): number {
    const [first, offsets] = [this.#count, this.#offsets]
    const stop = Math.min(end, start + offsets.length - 1 - first)
    let joined = ''
    let count = first
    let units = 0
    for (let row = start; row < stop; row++) {
      const text = values[row]
      if (typeof text !== 'string' || units + text.length > RUN) break
      joined += text
      units += text.length
      offsets[++count] = this.#end + units
    }
    if (count === first) return start
    this.#reserve(3 * units)
    const isAscii = encodeInto(joined, this.#bytes, this.#end) === units
    this.#count = isAscii ? count : toByteOffsets(this.#bytes, offsets, first, count)
    this.#end = offsets[this.#count] as number
    return start + this.#count - first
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
    const grown = allocate('the rows', () => textRoom(Math.min(2 * needed, MAX_BYTES)))
    grown.set(this.#bytes.subarray(0, this.#end))
    this.#bytes = grown
  }
}
