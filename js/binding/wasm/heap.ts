import { decodeText } from '../../runtime/text.js'
import type { Exports } from './instance.js'

function viewsOf(buffer: ArrayBuffer) {
  return {
    bytes: new Uint8Array(buffer),
    words: new Uint32Array(buffer),
    floats: new Float32Array(buffer),
    doubles: new Float64Array(buffer),
  }
}

/** The module's memory. Addresses above 2 GiB come as negative numbers, so all go through `>>>`. */
export class Heap {
  readonly #memory: Exports['memory']
  readonly #constants: [start: number, end: number]
  readonly #names = new Map<number, string>()
  #views: ReturnType<typeof viewsOf>

  constructor(exports: Exports) {
    this.#memory = exports.memory
    // The stack is at the bottom of memory, and the constants follow it.
    this.#constants = [exports.__stack_pointer.value, exports.__data_end.value]
    this.#views = viewsOf(exports.memory.buffer)
  }

  /** Good until the module next runs, since growing its memory empties the old views. */
  get views(): ReturnType<typeof viewsOf> {
    if (this.#views.words.length === 0) this.#views = viewsOf(this.#memory.buffer)
    return this.#views
  }

  bytesAt(address: number, length: number): Uint8Array {
    return this.views.bytes.subarray(address >>> 0, (address >>> 0) + (length >>> 0))
  }

  word(address: number): number {
    return this.views.words[address >>> 2] as number
  }

  /** A null address is an output that the caller does not want. */
  setWord(address: number, value: number): void {
    if (address !== 0) this.views.words[address >>> 2] = value
  }

  /** A length of -1 stands for text that ends at a zero. */
  text(address: number, length: number): string {
    const start = address >>> 0
    const count = length === -1 ? this.views.bytes.indexOf(0, start) - start : length
    return decodeText(this.bytesAt(start, count))
  }

  /** The name of a property, which ends at a zero. */
  name(address: number): string {
    const known = this.#names.get(address)
    if (known !== undefined) return known
    const name = this.text(address, -1)
    if (address >= this.#constants[0] && address < this.#constants[1]) {
      this.#names.set(address, name)
    }
    return name
  }
}
