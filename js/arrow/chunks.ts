// A source whose parts are chunks of bytes, among other things.

import { allocate, concatBytes, isArrayBuffer, readBytes } from '../internal.js'

export function isRaw(value: unknown): boolean {
  return ArrayBuffer.isView(value) || isArrayBuffer(value)
}

/** Reads each run of chunks as one sequence of bytes, which ends at a part that is no chunk. */
export class Chunks {
  readonly #parts: AsyncGenerator<unknown, void>
  readonly #copies: boolean
  readonly #held: Uint8Array[] = []
  #length = 0
  /** What ended the present run. */
  #other: IteratorResult<unknown> | undefined
  /** Whether the source itself has thrown, in which case the error is its own. */
  hasFailed = false

  /** With `copies`, the source may use a chunk's buffer again. */
  constructor(parts: Iterable<unknown> | AsyncIterable<unknown>, copies: boolean) {
    this.#parts = (async function* () {
      yield* parts
    })()
    this.#copies = copies
  }

  /** The next `count` bytes, or fewer if the run ends first. */
  async peek(count: number): Promise<Uint8Array> {
    while (this.#length < count && (await this.#pull())) {}
    const [first = new Uint8Array(0)] = this.#held
    if (first.length >= Math.min(count, this.#length)) return first.subarray(0, count)
    const start = this.#cut(count)
    const joined = allocate('the chunks of one Arrow message', () => concatBytes(start))
    this.putBack(joined)
    return joined
  }

  async take(count: number): Promise<Uint8Array> {
    const bytes = await this.peek(count)
    this.#cut(bytes.length)
    return bytes
  }

  /** All that is left of the next chunk. Undefined at the end of the run. */
  async takeChunk(): Promise<Uint8Array | undefined> {
    await this.peek(1)
    return this.#cut(this.#held[0]?.length ?? 0)[0]
  }

  putBack(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#held.unshift(bytes)
    this.#length += bytes.length
  }

  /** The part that ended the run, all of whose bytes must have been taken. */
  async nextOther(): Promise<IteratorResult<unknown>> {
    const other = this.#other ?? (await this.#parts.next())
    this.#other = undefined
    return other
  }

  async close(): Promise<void> {
    await this.#parts.return()
  }

  async #pull(): Promise<boolean> {
    if (this.#other) return false
    const next = await this.#parts.next().catch((error) => {
      this.hasFailed = true
      throw error
    })
    if (next.done || !isRaw(next.value)) {
      this.#other = next
      return false
    }
    const bytes = readBytes('a chunk', next.value)
    if (bytes.length > 0) this.#held.push(this.#copies ? new Uint8Array(bytes) : bytes)
    this.#length += bytes.length
    return true
  }

  /** Removes up to `count` bytes of those held. */
  #cut(count: number): Uint8Array[] {
    let [pieces, length] = [0, 0]
    while (length < count && pieces < this.#held.length) length += this.#held[pieces++]?.length ?? 0
    const cut = this.#held.splice(0, pieces)
    this.#length -= length
    const last = length > count ? cut.pop() : undefined
    if (!last) return cut
    this.putBack(last.subarray(count - length))
    return [...cut, last.subarray(0, count - length)]
  }
}
