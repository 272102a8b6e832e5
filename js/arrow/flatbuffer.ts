// As much of FlatBuffers as it takes to find the way through Arrow's own headers. apache-arrow's
// decoders will not do for that, since they throw on the very types that need a name.

import { decodeText } from '../internal.js'

/** A table, whose fields go by their numbers. Damage gives a RangeError. */
export class FlatTable {
  readonly #view: DataView
  readonly #at: number

  constructor(view: DataView, pointer = 0) {
    this.#view = view
    this.#at = pointer + view.getUint32(pointer, true)
  }

  /** An unsigned integer of that many bytes. */
  integer(field: number, bytes: 1 | 2 | 4 | 8): number {
    const at = this.#place(field)
    return at === undefined ? 0 : this.#integerAt(at, bytes)
  }

  table(field: number): FlatTable | undefined {
    const at = this.#place(field)
    return at === undefined ? undefined : new FlatTable(this.#view, at)
  }

  tables(field: number): FlatTable[] {
    return this.#elements(field, 4).map((at) => new FlatTable(this.#view, at))
  }

  /** For each struct of `size` bytes in a list, its integers at these places and of these widths. */
  structs(field: number, size: number, members: [at: number, bytes: number][]): number[][] {
    return this.#elements(field, size).map((start) =>
      members.map(([at, bytes]) => this.#integerAt(start + at, bytes)),
    )
  }

  text(field: number): string {
    return decodeText(Uint8Array.from(this.#elements(field, 1), (at) => this.#view.getUint8(at)))
  }

  #integerAt(at: number, bytes: number): number {
    let value = 0
    for (let byte = bytes - 1; byte >= 0; byte--)
      value = 256 * value + this.#view.getUint8(at + byte)
    return value
  }

  #place(field: number): number | undefined {
    const slots = this.#at - this.#view.getInt32(this.#at, true)
    const slot = 4 + 2 * field
    const offset = slot < this.#integerAt(slots, 2) ? this.#integerAt(slots + slot, 2) : 0
    return offset === 0 ? undefined : this.#at + offset
  }

  /** Where each element of a list is. */
  #elements(field: number, size: number): number[] {
    const pointer = this.#place(field)
    if (pointer === undefined) return []
    const start = pointer + this.#integerAt(pointer, 4)
    const length = this.#integerAt(start, 4)
    if (length * size > this.#view.byteLength)
      throw new RangeError('a list is longer than its header')
    return Array.from({ length }, (_, i) => start + 4 + i * size)
  }
}
