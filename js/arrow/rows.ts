// One Arrow batch as the columns of an upsert.

import {
  type ArrowData,
  type ArrowType,
  byteCells,
  type Cells,
  cellsOf,
  decodeText,
  integerCells,
  isBinary,
  isNull,
  isText,
  isUtf8,
  type Key,
  type KeyType,
  keyOfText,
  NearishError,
  TYPE,
  type VectorColumns,
  type VectorIndexSettings,
} from '../internal.js'
import { extrasOf, type Mapping } from './extras.js'
import { floatsOf } from './json.js'
import { type Batch, columnOf } from './source.js'
import { readVectorColumn } from './vectors.js'

export function keyTypeFor(name: string, type: ArrowType): KeyType {
  const { typeId, bitWidth } = type.dictionary ?? type
  if (isText(typeId)) return 'string'
  if (isBinary(typeId)) return 'bytes'
  if (typeId === TYPE.int || typeId === TYPE.float) return bitWidth === 64 ? 'bigint' : 'number'
  throw new NearishError(
    'INVALID_ARGUMENT',
    `the column ${JSON.stringify(name)} must hold strings, integers or bytes to be the key, got ${type}`,
  )
}

/** A cell that is no key of this type is given as it is, for the index to refuse. */
function keyCells(data: ArrowData, keyType: KeyType): Cells<unknown> {
  const { typeId, bitWidth = 0, isSigned } = data.type
  if (typeId === TYPE.float) {
    const floats = floatsOf(data)
    return (row) => floats[row]
  }
  if (typeId === TYPE.int) {
    const integers = integerCells(data, bitWidth, isSigned)
    return (row) =>
      keyType === 'bytes' ? integers(row) : keyOfText(String(integers(row)), keyType)
  }
  const cells = byteCells(data)
  return (row) => {
    const bytes = cells(row)
    if (keyType === 'bytes' || !isUtf8(bytes)) return bytes
    const text = decodeText(bytes)
    return /^(0|-?[1-9]\d*)$/.test(text) ? keyOfText(text, keyType) : text
  }
}

export function vectorsOf(
  batch: Batch,
  first: number,
  mapping: Mapping,
  settings?: VectorIndexSettings,
) {
  const [keys, bits] = [columnOf(batch, mapping.key).data, settings?.metric === 'hamming']
  return readVectorColumn(columnOf(batch, mapping.vector).data, {
    name: mapping.vector,
    first,
    length: settings && settings.dim / (bits ? 8 : 1),
    bits,
    skips: mapping.skipNulls ? (row, hasNull) => hasNull || isNull(keys, row) : undefined,
  })
}

/** The columns, and the row of the batch that each of their rows is. */
export function readBatch(
  batch: Batch,
  first: number,
  mapping: Mapping,
  settings: VectorIndexSettings,
) {
  const { rows, flat } = vectorsOf(batch, first, mapping, settings)
  const { vector: keyVector, data: keyData } = columnOf(batch, mapping.key)
  const own = keyTypeFor(mapping.key, keyData.type)
  const all = <Value>(cells: Cells<Value>) =>
    rows
      ? rows.map((row) => cells(row))
      : Array.from({ length: batch.numRows }, (_, row) => cells(row))
  const plain: number[] = [TYPE.utf8, TYPE.binary, TYPE.int]
  const inPlace = !rows && own === settings.keyType && plain.includes(keyData.type.typeId)
  const { metadata, sortKeys } = extrasOf(batch, mapping, settings)
  const columns = {
    keys: inPlace
      ? keyVector
      : (all(cellsOf(keyData, (data) => keyCells(data, settings.keyType))) as Key[]),
    vectors: flat(),
    metadata: metadata && all(metadata),
    sortKeys: sortKeys && all(sortKeys),
  }
  return {
    columns: columns as VectorColumns<KeyType>,
    count: rows?.length ?? batch.numRows,
    rowAt: (row: number) => rows?.[row] ?? row,
  }
}
