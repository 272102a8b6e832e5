// A batch of items as columns. All are read before any is used, so a bad row changes nothing.

import { inPlace, integers, type Part } from '../binding/columns.js'
import { Packer } from '../binding/packer.js'
import { bytesIn } from '../input/arrow-cells.js'
import { type ArrowVector, isArrowVector, TYPE } from '../input/arrow-shapes.js'
import { inRow, invalid } from '../input/messages.js'
import { isBytes, isIterable } from '../input/shapes.js'
import { type Item, textOrBytes } from './item.js'

/**
 * An array or iterable of items, an integer typed array, or an Arrow vector. Nulls in an Arrow
 * vector are skipped, and their answer is 0.
 */
export type Items = Iterable<Item> | ArrowVector

/** Small enough for a part's offsets and bytes to stay in cache. */
const PART = 4096
const PART_BYTES = 1 << 24

function pack(items: ArrayLike<unknown>, start: number, nulls: boolean): Part {
  const end = Math.min(items.length, start + PART)
  const packer = new Packer(end - start)
  const present = nulls ? new Uint8Array(PART / 8).fill(255) : undefined
  let row = start
  try {
    for (; row < end && packer.byteLength < PART_BYTES; row++) {
      row = packer.addTexts(items, row, end)
      if (row === end) break
      let item = items[row]
      if (present && item === null) {
        const at = row - start
        present[at >> 3] = (present[at >> 3] as number) & ~(1 << (at & 7))
        item = ''
      }
      packer.add(textOrBytes(item))
    }
  } catch (error) {
    throw inRow(error, row)
  }
  return { length: row - start, column: { ...packer.finish(), present } }
}

function packAll(items: ArrayLike<unknown>, nulls = false): Part[] {
  const parts: Part[] = []
  for (let start = 0; start < items.length; start += (parts.at(-1) as Part).length) {
    parts.push(pack(items, start, nulls))
  }
  return parts
}

function readArrow(vector: ArrowVector): Part[] {
  const direct: number[] = [TYPE.utf8, TYPE.binary, TYPE.int]
  if (!direct.includes(vector.type.typeId)) return packAll(bytesIn(vector) ?? [...vector], true)
  return vector.data.filter((data) => data.length > 0).map(inPlace)
}

export function readItems(items: unknown): Part[] {
  if (Array.isArray(items)) return packAll(items)
  const whole = ArrayBuffer.isView(items) ? integers(items) : undefined
  if (whole) return [whole]
  if (!isIterable(items) || ArrayBuffer.isView(items)) {
    throw invalid('items', 'an array or iterable, an integer typed array or an Arrow vector', items)
  }
  if (isArrowVector(items)) return readArrow(items)
  // A generator may hand out one buffer again and again.
  return packAll(Array.from(items, (item) => (isBytes(item) ? new Uint8Array(item) : item)))
}
