// Refuses by name what is valid Arrow, but which apache-arrow would call damaged or would misread.

import * as arrow from 'apache-arrow'
import { describe, NearishError, TYPE } from '../internal.js'
import type { FlatTable } from './flatbuffer.js'

/** Fields of the tables in Arrow's Schema.fbs. */
const SCHEMA = { endianness: 0, fields: 1 }
const FIELD = { name: 0, typeId: 2, type: 3, children: 5 }
const MAX_FIELDS = 1_000_000
const MAX_DEPTH = 128

/** The types that not every apache-arrow reads, each with one that they all do. */
const LATER_TYPES: Record<number, [name: string, instead: string]> = {
  21: ['LargeList', 'List'],
  22: ['RunEndEncoded', 'the type of its values'],
  23: ['BinaryView', 'Binary'],
  24: ['Utf8View', 'Utf8'],
  25: ['ListView', 'List'],
  26: ['LargeListView', 'List'],
}

function unreadable(field: FlatTable): [name: string, instead: string] | undefined {
  const typeId = field.integer(FIELD.typeId, 1)
  const type = field.table(FIELD.type)
  if (typeId === TYPE.int && type?.integer(0, 4) === 128)
    return [type.integer(1, 1) ? 'Int128' : 'UInt128', 'a 64-bit integer, a decimal or a string']
  const later = LATER_TYPES[typeId]
  return later && !(later[0] in arrow) ? later : undefined
}

export function checkSchema(schema: FlatTable): void {
  if (schema.integer(SCHEMA.endianness, 2) === 1)
    throw new NearishError(
      'INVALID_ARGUMENT',
      'the Arrow data is big-endian, and only little-endian data can be read',
    )
  let count = 0
  function check(field: FlatTable, column: FlatTable, depth: number): void {
    if (++count > MAX_FIELDS || depth > MAX_DEPTH)
      throw new NearishError(
        'LIMIT_EXCEEDED',
        `an Arrow schema must have at most ${MAX_FIELDS} fields, nested at most ${MAX_DEPTH} deep`,
      )
    const [name, instead] = unreadable(field) ?? []
    if (name) {
      const upgrade = /^(LargeList|BinaryView|Utf8View)$/.test(name)
        ? ', or install apache-arrow 21.2 or later'
        : ''
      throw new NearishError(
        'INVALID_ARGUMENT',
        `the column ${describe(column.text(FIELD.name))} has the type ${name}, which apache-arrow cannot read; drop it or cast it to ${instead} before saving${upgrade}`,
      )
    }
    for (const child of field.tables(FIELD.children)) check(child, column, depth + 1)
  }
  for (const column of schema.tables(SCHEMA.fields)) check(column, column, 0)
}
