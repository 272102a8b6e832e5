// No column is ignored, and every declared field is filled.

import { readFileSync } from 'node:fs'
import * as arrow from 'apache-arrow'
import { VectorIndex } from 'nearish'
import { fromArrow, indexFromArrow, toArrow, upsertArrow } from 'nearish/arrow'
import { expect, test } from 'vitest'
import { rejects } from '../support/errors.js'

const read = (name) => readFileSync(new URL(`../fixtures/arrow/${name}.arrow`, import.meta.url))
const metadataIn = (index) => [...index.keys()].map((key) => index.get(key).metadata)
const COLUMNS = { key: 'id', vector: 'embedding' }

test('a declared field is filled though `columns` leaves it out, or its column is the key', async () => {
  const fields = { year: 'number', id: 'tag' }
  const upserted = new VectorIndex({ dim: 3, fields })
  await upsertArrow(upserted, read('duckdb'), { ...COLUMNS, columns: ['genre'] })
  for (const index of [
    upserted,
    await indexFromArrow(read('duckdb'), { ...COLUMNS, columns: ['genre'], fields }),
  ]) {
    expect([...index.keys({ year: 1951, id: 'doc-1' })]).toEqual(['doc-1'])
    expect(index.get('doc-1').metadata).toEqual({ genre: 'soul', year: 1951, id: 'doc-1' })
  }
})

test('a dotted field is filled from a struct, and one that leads nowhere is refused', async () => {
  const at = new arrow.Field('at', new arrow.TimestampMillisecond(), true)
  const table = new arrow.Table({
    key: arrow.vectorFromArray(['a', 'b'], new arrow.Utf8()),
    vector: arrow.vectorFromArray([[1], [2]]),
    loc: arrow.vectorFromArray([{ at: 5 }, { at: 9 }], new arrow.Struct([at])),
  })
  const index = await indexFromArrow(table, { fields: { 'loc.at': 'number' }, columns: [] })
  expect([...index.keys({ 'loc.at': { $gt: 5 } })]).toEqual(['b'])
  await rejects(
    indexFromArrow(table, { fields: { 'loc.page': 'number' } }),
    'INVALID_ARGUMENT',
    /"loc.page"/,
  )
})

test.each([
  ['edited-in-pandas', (bytes) => indexFromArrow(bytes, { fields: { year: 'number' } })],
  ['edited-with-marker', (bytes) => indexFromArrow(bytes, { fields: { year: 'number' } })],
  ['edited-with-marker', fromArrow],
])('an export is read as it now is (%s, %#)', async (name, restore) => {
  const index = await restore(read(`layouts/${name}`))
  expect(metadataIn(index)).toEqual([
    { year: 1959, lang: 'en' },
    { lang: 'fr' },
    { year: 1973, lang: 'de' },
  ])
  expect([index.get('a').sortKey, [...index.keys({ year: 1973 })]]).toEqual([
    Uint8Array.of(115),
    ['c'],
  ])
})

test('an export may lose columns, and fills its fields whatever `columns` says', async () => {
  const options = { fields: { year: 'number' } }
  const index = new VectorIndex({ dim: 1, ...options })
  index.upsert({ key: 'a', vector: [1], metadata: { year: 1959, other: 1 } })
  const table = toArrow(index)
  expect(metadataIn(await fromArrow(table.select(['key', 'vector', 'metadata'])))).toEqual([
    { year: 1959, other: 1 },
  ])
  expect(metadataIn(await fromArrow(table.select(['key', 'vector'])))).toEqual([undefined])
  expect(metadataIn(await indexFromArrow(table, { ...options, columns: [] }))).toEqual([
    { year: 1959 },
  ])
})
