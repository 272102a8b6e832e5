// Records, in any of the forms that upserts take, as columns.

import { inRow, invalid, isIterable, readObject } from '../arguments.js'
import { NearishError } from '../errors.js'
import { type Packed, Packer } from '../packer.js'
import { packKey } from './keys.js'
import { copyVector, newVectors, readVector, readVectors } from './vectors.js'

const RECORD = ['key', 'vector'] as const
const COLUMNS = ['keys', 'vectors'] as const

export interface Rows {
  count: number
  keys: Packed
  vectors: Float32Array
}

export function readRecord(record: unknown, dim: number): Rows {
  const { key, vector } = readObject('record', record, RECORD)
  const keys = new Packer(1)
  packKey(keys, key)
  return { count: 1, keys: keys.finish(), vectors: readVector('vector', vector, dim) }
}

export function readRows(rows: unknown, dim: number): Rows {
  if (isIterable(rows)) return readRecords(rows, dim)
  if (typeof rows === 'object' && rows !== null) return readColumns(rows, dim)
  throw invalid('records', 'an iterable of records, or { keys, vectors }', rows)
}

function readRecords(records: Iterable<unknown>, dim: number): Rows {
  // A generator may hand out one buffer again and again, so each vector is copied as it comes.
  let vectors = newVectors(Array.isArray(records) ? records.length : 16, dim)
  const keys: unknown[] = []
  for (const record of records) {
    const row = keys.length
    if (vectors.length === row * dim) {
      const grown = newVectors(2 * row + 1, dim)
      grown.set(vectors)
      vectors = grown
    }
    try {
      const { key, vector } = readObject('record', record, RECORD)
      copyVector('vector', vector, dim, vectors, row)
      keys.push(key)
    } catch (error) {
      throw inRow(error, row)
    }
  }
  const count = keys.length
  return { count, keys: packKeys(keys), vectors: vectors.subarray(0, count * dim) }
}

function readColumns(columns: object, dim: number): Rows {
  const given = readObject('columns', columns, COLUMNS)
  const { keys } = given
  if (!isIterable(keys)) throw invalid('keys', 'an array or iterable of keys', keys)
  const packed = packKeys(Array.isArray(keys) ? keys : [...keys])
  const count = packed.offsets.length - 1
  const vectors = readVectors('vector', given.vectors, dim)
  if (vectors.length !== count * dim) {
    const message = `${count} keys need ${count} vectors of ${dim} dimensions, got ${vectors.length / dim}`
    throw new NearishError('DIMENSION_MISMATCH', message)
  }
  return { count, keys: packed, vectors }
}

function packKeys(keys: readonly unknown[]): Packed {
  const count = keys.length
  const packer = new Packer(count)
  let row = 0
  try {
    for (; row < count; row++) packKey(packer, keys[row])
  } catch (error) {
    throw inRow(error, row)
  }
  return packer.finish()
}
