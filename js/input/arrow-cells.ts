// The cells of an Arrow column, read from its buffers. apache-arrow's own getters round timestamps
// and drop a leading U+FEFF, and differ from one version to the next.

import { NearishError } from '../errors.js'
import { decodeText, isUtf8 } from '../runtime/text.js'
import { type ArrowData, type ArrowVector, isArrowVector, TYPE } from './arrow-shapes.js'
import { bytesOf, viewOf } from './bytes.js'

export type Cells<Value> = (row: number) => Value

export function isNull(data: ArrowData, row: number): boolean {
  if (data.type.typeId === TYPE.null) return true
  const [bits, at] = [data.nullBitmap, data.offset + row]
  return data.nullCount > 0 && !!bits?.length && (((bits[at >> 3] as number) >> (at & 7)) & 1) === 0
}

export function valueBytes(data: ArrowData): Uint8Array {
  return bytesOf((data.values ?? new Uint8Array(0)) as ArrayBufferView)
}

/** Where a row's list or string starts and ends among `length` values. */
export function spanAt(data: ArrowData, row: number, length: number): [start: number, end: number] {
  const size = data.type.listSize ?? data.type.byteWidth
  const offsets = data.valueOffsets as Int32Array | BigInt64Array
  const start = size === undefined ? Number(offsets[row]) : row * size
  const end = size === undefined ? Number(offsets[row + 1]) : start + size
  if (start >= 0 && start <= end && end <= length) return [start, end]
  throw new NearishError(
    'CORRUPT_DATA',
    'the Arrow data is damaged: a value lies outside its buffer',
  )
}

const TEXT: number[] = [TYPE.utf8, TYPE.largeUtf8, TYPE.utf8View]
const BINARY: number[] = [TYPE.binary, TYPE.largeBinary, TYPE.binaryView, TYPE.fixedSizeBinary]
const LISTS: number[] = [TYPE.list, TYPE.largeList, TYPE.fixedSizeList, TYPE.map]

export const isText = (typeId: number) => TEXT.includes(typeId)
export const isBinary = (typeId: number) => BINARY.includes(typeId)
export const isList = (typeId: number) => LISTS.includes(typeId)

/** For text and binary columns. */
export function byteCells(data: ArrowData): Cells<Uint8Array> {
  const bytes = valueBytes(data)
  if (data.type.typeId !== TYPE.utf8View && data.type.typeId !== TYPE.binaryView) {
    return (row) => bytes.subarray(...spanAt(data, row, bytes.length))
  }
  // A view is 16 bytes: a length, and then the value itself or where to find it.
  const [buffers, views] = [data.variadicBuffers?.map(bytesOf) ?? [], viewOf(bytes)]
  return (row) => {
    const length = views.getUint32(16 * row, true)
    const source = length <= 12 ? bytes : buffers[views.getUint32(16 * row + 8, true)]
    const start = length <= 12 ? 16 * row + 4 : views.getUint32(16 * row + 12, true)
    if (source && start + length <= source.length) return source.subarray(start, start + length)
    throw new NearishError(
      'CORRUPT_DATA',
      'the Arrow data is damaged: a view lies outside its buffer',
    )
  }
}

/** For any column of little-endian integers of `bits` each. */
export function integerCells(data: ArrowData, bits: number, signed = true): Cells<bigint> {
  const [view, width] = [viewOf(valueBytes(data)), bits / 8]
  return (row) => {
    let value = 0n
    for (let byte = width - 1; width < 8 && byte >= 0; byte--)
      value = (value << 8n) | BigInt(view.getUint8(row * width + byte))
    for (let word = width - 8; word >= 0; word -= 8)
      value = (value << 64n) | view.getBigUint64(row * width + word, true)
    return signed ? BigInt.asIntN(bits, value) : value
  }
}

/** Cells by `read`, with null for the rows that are, and looked up if the column is a dictionary. */
export function cellsOf<Value>(
  data: ArrowData,
  read: (data: ArrowData) => Cells<Value>,
): Cells<Value | null> {
  const cells = data.type.typeId === TYPE.dictionary ? lookUp(data, read) : read(data)
  return (row) => (isNull(data, row) ? null : cells(row))
}

function lookUp<Value>(
  data: ArrowData,
  read: (data: ArrowData) => Cells<Value>,
): Cells<Value | null> {
  const pieces =
    data.dictionary?.data.map((piece) => ({ length: piece.length, cells: cellsOf(piece, read) })) ??
    []
  return (row) => {
    let at = Number((data.values as Int32Array)[row])
    for (const { length, cells } of pieces) {
      if (at >= 0 && at < length) return cells(at)
      at -= length
    }
    throw new NearishError(
      'CORRUPT_DATA',
      'the Arrow data is damaged: a value is not in its dictionary',
    )
  }
}

/** The cells of a vector of text or bytes, in any of Arrow's layouts. Undefined for other types. */
export function bytesIn(vector: ArrowVector): (Uint8Array | null)[] | undefined {
  const { typeId } = vector.type.dictionary ?? vector.type
  if (!isText(typeId) && !isBinary(typeId)) return undefined
  return vector.data.flatMap((data) => {
    const cells = cellsOf(data, byteCells)
    return Array.from({ length: data.length }, (_, row) => cells(row))
  })
}

/** `values` itself, unless it is an Arrow vector of text, whose own iterator would change it. */
export function exactly(values: Iterable<unknown>): Iterable<unknown> {
  if (!isArrowVector(values) || !isText((values.type.dictionary ?? values.type).typeId))
    return values
  return (
    bytesIn(values)?.map((bytes) => (bytes && isUtf8(bytes) ? decodeText(bytes) : bytes)) ?? values
  )
}
