// Columns of integers and strings that the addon reads where they lie.

import type { ItemColumn } from '../../native/binding.js'
import type { ArrowData } from '../input/arrow-shapes.js'
import { bytesOf } from '../input/bytes.js'
import { typedArrayName } from '../input/shapes.js'

export interface Part {
  length: number
  column: ItemColumn
}

export function integers(array: ArrayBufferView): Part | undefined {
  const [, unsigned, bits] = /^(?:Big)?(?:(Uint)|Int)(\d+)/.exec(typedArrayName(array) ?? '') ?? []
  if (!bits) return undefined
  const width = Number(bits) / 8
  const column = { values: bytesOf(array), width: unsigned ? width : -width }
  return { length: array.byteLength / width, column }
}

/** A piece of an Arrow vector of Utf8, Binary or integers. */
export function inPlace(data: ArrowData): Part {
  const { length, valueOffsets } = data
  const values = data.values as Uint8Array
  const offsets = valueOffsets as Int32Array | undefined
  const column = offsets
    ? { values, offsets: new Uint32Array(offsets.buffer, offsets.byteOffset, length + 1) }
    : (integers(values.subarray(0, length)) as Part).column
  const nulls = data.nullCount > 0 && { present: data.nullBitmap, firstBit: data.offset }
  return { length, column: { ...column, ...nulls } }
}
