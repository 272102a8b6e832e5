import { Buffer } from 'node:buffer'
import { allocate } from './arguments.js'
import { NearishError } from './errors.js'

const MAX_BYTES = 2 ** 31 - 1
/** Up to this length, a loop in JavaScript beats a call into the runtime's encoder. */
const SHORT = 48

/** Byte strings as they cross to the addon: string `i` lies between offsets `i` and `i + 1`. */
export interface Packed {
  bytes: Uint8Array
  offsets: Uint32Array
}

/** Packs byte strings end to end. */
export class Packer {
  #bytes: Buffer
  readonly #offsets: Uint32Array
  #count = 0
  #end = 0

  constructor(count: number) {
    this.#offsets = new Uint32Array(count + 1)
    this.#bytes = Buffer.allocUnsafe(Math.min(32 * count + 32, 1 << 16))
  }

  /** Appends `text` as UTF-8. */
  addText(text: string): void {
    this.#reserve(text.length <= SHORT ? 3 * text.length : Buffer.byteLength(text))
    this.#end += this.#copyAscii(text) ? text.length : this.#bytes.write(text, this.#end)
    this.#offsets[++this.#count] = this.#end
  }

  finish(): Packed {
    return { bytes: this.#bytes.subarray(0, this.#end), offsets: this.#offsets }
  }

  #copyAscii(text: string): boolean {
    if (text.length > SHORT) return false
    const bytes = this.#bytes
    const start = this.#end
    let seen = 0
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i)
      bytes[start + i] = unit
      seen |= unit
    }
    return seen < 0x80
  }

  #reserve(extra: number): void {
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
