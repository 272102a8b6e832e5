// Records, in any of the forms that upserts take, as columns.

import type { FieldColumn, ItemColumn, RowColumns } from '../../native/binding.js'
import { Packer } from '../binding/packer.js'
import { NearishError } from '../errors.js'
import { readObject } from '../input/arguments.js'
import { exactly } from '../input/arrow-cells.js'
import { inRow, invalid } from '../input/messages.js'
import { isAsyncIterable, isBytes, isIterable } from '../input/shapes.js'
import { decodeText } from '../runtime/text.js'
import { type FieldPacker, fieldPackers } from './field-columns.js'
import type { Fields, Shape } from './index-options.js'
import { packKey, readKeys } from './keys.js'
import { metadataText } from './metadata.js'
import { copyVector, newVectors, readVector, readVectors } from './vectors.js'

const RECORD = ['key', 'vector', 'metadata', 'sortKey'] as const
const COLUMNS = ['keys', 'vectors', 'metadata', 'sortKeys'] as const

export interface Rows {
  count: number
  columns: RowColumns
}

/** The metadata and sort keys of a batch. Their columns are made only if some row has one. */
class Extras {
  readonly #fields: Fields
  #rows = 0
  #metadata: { texts: Packer; fields: FieldPacker[] } | undefined
  #sortKeys: Packer | undefined

  constructor(fields: Fields) {
    this.#fields = fields
  }

  get byteLength(): number {
    return (this.#metadata?.texts.byteLength ?? 0) + (this.#sortKeys?.byteLength ?? 0)
  }

  add(metadata: unknown, sortKey: unknown): void {
    if (metadata !== undefined || this.#metadata) this.#addMetadata(metadata)
    if (sortKey !== undefined || this.#sortKeys) this.#addSortKey(sortKey ?? '')
    this.#rows++
  }

  finish(): Partial<RowColumns> {
    const fields = this.#metadata?.fields.map((field) => field.finish())
    return { metadata: this.#metadata?.texts.finish(), sortKeys: this.#sortKeys?.finish(), fields }
  }

  #addMetadata(metadata: unknown): void {
    this.#metadata ??= {
      texts: new Packer(1),
      fields: fieldPackers(this.#fields),
    }
    const { texts, fields } = this.#metadata
    while (texts.count <= this.#rows) {
      const value = texts.count < this.#rows ? undefined : metadata
      texts.add(metadataText(value))
      for (const field of fields) field.add(value)
    }
  }

  #addSortKey(sortKey: unknown): void {
    if (typeof sortKey !== 'string' && !isBytes(sortKey))
      throw invalid('sortKey', 'a Uint8Array or a string', sortKey)
    this.#sortKeys ??= new Packer(1)
    while (this.#sortKeys.count < this.#rows) this.#sortKeys.add('')
    this.#sortKeys.add(sortKey)
  }
}

export function readRecord(record: unknown, shape: Shape): Rows {
  const { key, vector, metadata, sortKey } = readObject('record', record, RECORD)
  const [keys, extras] = [new Packer(1), new Extras(shape.fields)]
  packKey(keys, key, shape.keyType)
  extras.add(metadata, sortKey)
  const vectors = readVector('vector', vector, shape)
  return { count: 1, columns: { keys: keys.finish(), vectors, ...extras.finish() } }
}

export function readRows(rows: unknown, shape: Shape): Rows {
  if (isIterable(rows)) return readRecords(rows, shape)
  if (typeof rows === 'object' && rows !== null && !isAsyncIterable(rows) && !('then' in rows))
    return readColumns(rows, shape)
  throw invalid('records', 'an iterable of records, or { keys, vectors }', rows)
}

/** Gathers records. A generator may hand out one buffer again and again, so each is copied as it comes. */
export class RecordPacker {
  readonly #shape: Shape
  readonly #keys: Packer
  readonly #extras: Extras
  #vectors: Float32Array
  #count = 0

  constructor(shape: Shape, expected: number) {
    this.#shape = shape
    this.#keys = new Packer(expected)
    this.#extras = new Extras(shape.fields)
    this.#vectors = newVectors(expected, shape)
  }

  get count(): number {
    return this.#count
  }

  get byteLength(): number {
    return 4 * this.#count * this.#shape.length + this.#keys.byteLength + this.#extras.byteLength
  }

  add(record: unknown): void {
    const shape = this.#shape
    if (this.#vectors.length === this.#count * shape.length) {
      const grown = newVectors(2 * this.#count + 1, shape)
      grown.set(this.#vectors)
      this.#vectors = grown
    }
    try {
      const { key, vector, metadata, sortKey } = readObject('record', record, RECORD)
      packKey(this.#keys, key, shape.keyType)
      copyVector('vector', vector, shape, this.#vectors, this.#count)
      this.#extras.add(metadata, sortKey)
    } catch (error) {
      throw inRow(error, this.#count)
    }
    this.#count++
  }

  /** The index's `fields` may have grown since the first record. */
  finish(fields = this.#shape.fields): Rows {
    const [count, keys] = [this.#count, this.#keys.finish()]
    const vectors = this.#vectors.subarray(0, count * this.#shape.length)
    const extras = this.#extras.finish()
    if (fields.size > this.#shape.fields.size && extras.metadata)
      extras.fields = fieldsIn(extras.metadata, fields)
    return { count, columns: { keys, vectors, ...extras } }
  }
}

function fieldsIn({ values, offsets }: ItemColumn, fields: Fields): FieldColumn[] {
  const packers = fieldPackers(fields)
  for (let row = 0; offsets && row + 1 < offsets.length; row++) {
    const text = decodeText(values, offsets[row], offsets[row + 1])
    for (const packer of packers) packer.add(text ? JSON.parse(text) : undefined)
  }
  return packers.map((packer) => packer.finish())
}

function readRecords(records: Iterable<unknown>, shape: Shape): Rows {
  const packer = new RecordPacker(shape, Array.isArray(records) ? records.length : 16)
  for (const record of records) packer.add(record)
  return packer.finish()
}

function optionalColumn(name: string, column: unknown, count: number): unknown[] | undefined {
  if (column === undefined) return undefined
  if (!isIterable(column)) throw invalid(name, 'an array with an entry for each key', column)
  const entries = Array.isArray(column) ? column : [...exactly(column)]
  if (entries.length === count) return entries
  throw new NearishError(
    'INVALID_ARGUMENT',
    `${count} keys need as many entries in ${name}, got ${entries.length}`,
  )
}

function readColumns(columns: object, shape: Shape): Rows {
  const given = readObject('columns', columns, COLUMNS)
  const { length: count, column: keys } = readKeys(given.keys, shape.keyType)
  const metadata = optionalColumn('metadata', given.metadata, count)
  const sortKeys = optionalColumn('sortKeys', given.sortKeys, count)
  const extras = new Extras(shape.fields)
  for (let row = 0; (metadata || sortKeys) && row < count; row++) {
    try {
      extras.add(metadata?.[row], sortKeys?.[row])
    } catch (error) {
      throw inRow(error, row)
    }
  }
  const vectors = readVectors('vector', given.vectors, shape)
  if (vectors.length !== count * shape.length) {
    const message = `${count} keys need ${count} vectors of ${shape.length} numbers, got ${vectors.length / shape.length}`
    throw new NearishError('DIMENSION_MISMATCH', message)
  }
  return { count, columns: { keys, vectors, ...extras.finish() } }
}
