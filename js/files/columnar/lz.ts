// Blocks of LZ4, which the core's decoder takes only in a frame. Floats hardly compress, so they come
// as long literals, which are copied here in one call.

import { viewOf } from '../../internal.js'

/** Neither LZ4 nor Snappy packs more bytes than this into one. */
export const MAX_RATIO = 256
/** Shorter copies are faster in a loop than through a call. */
const SHORT = 64

export const undecodable = () => new RangeError('it does not decompress')

/** What has been decompressed so far. Short copies go four bytes at a time, and may run over. */
class Output {
  readonly #bytes: Uint8Array
  readonly #view: DataView
  end: number

  constructor(bytes: Uint8Array, end: number) {
    this.end = end
    this.#bytes = bytes
    this.#view = viewOf(bytes)
  }

  addLiteral(from: Uint8Array, view: DataView, at: number, length: number): void {
    const { end } = this
    const spare = Math.min(from.length - at, this.#bytes.length - end) - length
    if (spare < 0) throw undecodable()
    if (length > SHORT || spare < 3) this.#bytes.set(from.subarray(at, at + length), end)
    else
      for (let i = 0; i < length; i += 4)
        this.#view.setInt32(end + i, view.getInt32(at + i, true), true)
    this.end = end + length
  }

  /** The copy may overlap what it writes, which repeats a pattern. */
  addCopy(distance: number, length: number): void {
    const bytes = this.#bytes
    const view = this.#view
    const end = this.end + length
    if (distance === 0 || distance > this.end || end > bytes.length) throw undecodable()
    if (distance < 4 || end + 3 > bytes.length)
      for (let i = this.end; i < end; i++) bytes[i] = bytes[i - distance] as number
    else
      for (let i = this.end; i < end; i += 4)
        view.setInt32(i, view.getInt32(i - distance, true), true)
    this.end = end
  }
}

/** One block, without a frame. It goes on from `start`, and may refer back. Gives where it ends. */
export function unlz4(bytes: Uint8Array, room: Uint8Array, start = 0): number {
  const out = new Output(room, start)
  const view = viewOf(bytes)
  let at = 0
  function extended(nibble: number): number {
    let length = nibble
    for (let byte = nibble === 15 ? 255 : 0; byte === 255; length += byte)
      byte = view.getUint8(at++)
    return length
  }
  for (;;) {
    const token = view.getUint8(at++)
    const literal = extended(token >> 4)
    out.addLiteral(bytes, view, at, literal)
    at += literal
    if (at === bytes.length) return out.end
    const distance = view.getUint16(at, true)
    at += 2
    const length = extended(token & 15) + 4
    out.addCopy(distance, length)
  }
}
