// Arrow columns and tables from JavaScript values.

import * as arrow from 'apache-arrow'
import {
  type Key,
  type KeyType,
  keyText,
  type Metadata,
  Packer,
  type VectorIndexSettings,
} from '../internal.js'

export type Column = arrow.Data

/** Undefined is null. */
export function bytesColumn(
  values: readonly (string | Uint8Array | undefined)[],
  type: 'text' | 'binary',
): Column {
  const packer = new Packer(values.length)
  const nullBitmap = new Uint8Array(8 * Math.ceil(values.length / 64))
  let nullCount = 0
  for (const [row, value] of values.entries()) {
    packer.add(value ?? '')
    if (value === undefined) nullCount++
    else nullBitmap[row >> 3] = (nullBitmap[row >> 3] as number) | (1 << (row & 7))
  }
  const packed = packer.finish()
  // Copies, since the packer's spare room may hold other memory of this process.
  const parts = {
    length: values.length,
    nullCount,
    nullBitmap,
    data: new Uint8Array(packed.values),
    valueOffsets: new Int32Array(packed.offsets),
  }
  return type === 'text'
    ? arrow.makeData({ type: new arrow.Utf8(), ...parts })
    : arrow.makeData({ type: new arrow.Binary(), ...parts })
}

export function numberColumn(
  numbers: Float64Array | Float32Array | Int32Array | Uint8Array | BigInt64Array | BigUint64Array,
): Column {
  return arrow.makeVector(numbers).data[0] as Column
}

export function metadataColumn(rows: readonly { metadata?: Metadata }[]): Column {
  return bytesColumn(
    rows.map(({ metadata }) => metadata && JSON.stringify(metadata)),
    'text',
  )
}

/** How to make a column of any of `all` keys, so that every batch of a table has the same type. */
export function keyColumns(all: readonly Key[], type: KeyType): (keys: readonly Key[]) => Column {
  if (type === 'number') return (keys) => numberColumn(Float64Array.from(keys as number[]))
  if (type === 'bigint') {
    if (all.every((key) => (key as bigint) < 2n ** 63n))
      return (keys) => numberColumn(BigInt64Array.from(keys as bigint[]))
    if (all.every((key) => (key as bigint) >= 0n))
      return (keys) => numberColumn(BigUint64Array.from(keys as bigint[]))
  }
  return (keys) =>
    bytesColumn(
      keys.map((key) => keyText(key, type)),
      type === 'bytes' ? 'binary' : 'text',
    )
}

export function vectorColumn(
  rows: readonly { vector?: ArrayLike<number> }[],
  { dim, metric }: VectorIndexSettings,
): Column {
  const length = metric === 'hamming' ? dim / 8 : dim
  const flat = new (metric === 'hamming' ? Uint8Array : Float32Array)(rows.length * length)
  for (const [row, { vector = [] }] of rows.entries()) flat.set(vector, row * length)
  const child = numberColumn(flat)
  const type = new arrow.FixedSizeList(length, new arrow.Field('item', child.type, true))
  return arrow.makeData({ type, length: rows.length, nullCount: 0, child })
}

/** There must be at least one batch, and all must have the same columns. */
export function tableOf(
  batches: readonly Record<string, Column>[],
  metadata?: Map<string, string>,
): arrow.Table {
  const fields = Object.entries(batches[0] ?? {}).map(
    ([name, column]) => new arrow.Field(name, column.type, true),
  )
  const schema = new arrow.Schema(fields, metadata)
  const batchOf = (children: Column[]) => {
    const data = arrow.makeData({
      type: new arrow.Struct(fields),
      length: children[0]?.length,
      nullCount: 0,
      children,
    })
    return new arrow.RecordBatch(schema, data)
  }
  return new arrow.Table(
    schema,
    batches.map((columns) => batchOf(Object.values(columns))),
  )
}
