// A column of vectors as one flat array, which is the column's own memory wherever it can be.

import {
  type ArrowData,
  isBytes,
  isList,
  isNull,
  NearishError,
  spanAt,
  TYPE,
  type Vectors,
  valueBytes,
} from '../internal.js'
import { floatsOf } from './json.js'

export interface VectorColumn {
  /** Numbers in each vector, if the type or some row says. */
  length: number | undefined
  /** The rows that have a whole vector. Undefined stands for all. */
  rows: number[] | undefined
  flat(): Vectors
}

export interface Reading {
  name: string
  /** The number in the whole source of this column's first row. */
  first: number
  /** What each vector's length must be. */
  length?: number | undefined
  /** Whether vectors are packed bits. */
  bits?: boolean
  /** Says whether to leave a row out, given whether its vector has a null. */
  skips?: ((row: number, hasNull: boolean) => boolean) | undefined
}

function elementsOf(data: ArrowData, name: string): ArrowData {
  const { typeId } = data.type
  if (typeId === TYPE.fixedSizeBinary) {
    const values = valueBytes(data)
    return {
      type: { typeId: TYPE.int },
      values,
      length: values.length,
      offset: 0,
      nullCount: 0,
      children: [],
    }
  }
  // The one batch of a stream that has no rows has no child either.
  const type = data.type.children?.[0]?.type
  const child = data.children[0] ?? (type && { ...data, type, values: new Float32Array(0) })
  const { typeId: inner, bitWidth = 0 } = child?.type ?? { typeId: 0 }
  if (child && isList(typeId) && (inner === TYPE.float || (inner === TYPE.int && bitWidth < 64)))
    return child
  throw new NearishError(
    'INVALID_ARGUMENT',
    `the column ${JSON.stringify(name)} must be a list of floats, got ${data.type}`,
  )
}

function hasNullWithin(elements: ArrowData, start: number, end: number): boolean {
  for (let at = start; elements.nullCount > 0 && at < end; at++) {
    if (isNull(elements, at)) return true
  }
  return false
}

export function readVectorColumn(
  data: ArrowData,
  { name, first, bits, skips, ...reading }: Reading,
): VectorColumn {
  const elements = elementsOf(data, name)
  const available = Math.min(
    elements.length,
    (elements.values as Uint8Array | undefined)?.length ?? 0,
  )
  const fixed = data.type.listSize ?? data.type.byteWidth
  let length = reading.length ?? fixed
  const [rows, starts]: [number[], number[]] = [[], []]
  const where = (row: number) => `row ${first + row}: the vector in ${JSON.stringify(name)}`
  // Where all rows are alike, only the last need be looked at, to see that it is there.
  const regular =
    fixed === length && fixed !== undefined && data.nullCount + elements.nullCount === 0 && !skips
  for (let row = regular ? data.length - 1 : 0; row >= 0 && row < data.length; row++) {
    const [start, end] = isNull(data, row) ? [0, 0] : spanAt(data, row, available)
    const hasNull = isNull(data, row) || hasNullWithin(elements, start, end)
    if (skips?.(row, hasNull)) continue
    if (hasNull)
      throw new NearishError(
        'INVALID_ARGUMENT',
        `${where(row)} is null or has a null; skipNulls leaves such rows out`,
      )
    length ??= end - start
    if (end - start !== length)
      throw new NearishError(
        'DIMENSION_MISMATCH',
        `${where(row)} must have ${length} numbers, got ${end - start}`,
      )
    rows.push(row)
    starts.push(start)
  }
  const whole = regular || rows.length === data.length
  function flat(size = length ?? 0): Vectors {
    const values = (
      elements.type.typeId === TYPE.float ? floatsOf(elements) : elements.values
    ) as Float32Array
    const start = regular ? 0 : (starts[0] ?? 0)
    const numbers = whole
      ? values.subarray(start, start + data.length * size)
      : gather(values, starts, size)
    if (bits) return isBytes(numbers as unknown) ? numbers : Array.from(numbers)
    return elements.type.typeId === TYPE.float ? numbers : new Float32Array(numbers)
  }
  return { length, rows: whole ? undefined : rows, flat }
}

function gather(values: Float32Array, starts: number[], length: number): Float64Array {
  const out = new Float64Array(starts.length * length)
  for (const [row, start] of starts.entries())
    out.set(values.subarray(start, start + length), row * length)
  return out
}
