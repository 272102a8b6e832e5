import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { randomRecords, randomVectors } from '../support/vectors.js'

const FIELDS = { genre: 'tag', 'loc.page': 'number', at: 'date' }
const rows = randomRecords(600, 20).map((row, n) => ({
  ...row,
  sortKey: 's',
  metadata: n % 10 ? { genre: `g${n % 3}`, loc: { page: n }, at: new Date(1000 * n) } : undefined,
}))

function indexOf(fields) {
  const index = new VectorIndex({ dim: 20, fields })
  index.upsertMany(rows)
  return index
}

test('fields that are added later are as if declared from the start', () => {
  const [early, late] = [indexOf(FIELDS), indexOf({ genre: 'tag' })]
  expect(late.addFields(FIELDS)).toBe(late)
  for (const index of [early, late]) index.upsert({ ...rows[1], key: 'new' })
  expect(late.toBytes()).toEqual(early.toBytes())
  expect(late.count({ 'loc.page': { $lt: 5 }, at: { $gte: new Date(1000) } })).toBe(5)
})

test('rows that are on their way are indexed by a field that is added meanwhile', async () => {
  const index = new VectorIndex({ dim: 20 })
  const pending = index.upsertManyAsync(rows)
  expect(index.addFields(FIELDS).count({ genre: { $exists: true } })).toBe(540)
  await pending
})

test.each([
  [
    { genre: 'tag', 'loc.page': 'tag' },
    'INVALID_ARGUMENT',
    /^the row "r1": metadata.loc.page must be a string/,
  ],
  [
    { genre: 'date' },
    'INVALID_ARGUMENT',
    /^the row "r1": metadata.genre must be a Date, an ISO 8601/,
  ],
  [{ long: 'tag' }, 'LIMIT_EXCEEDED', /^the row "r7": the field "long"/],
  [{ genre: 'tag', at: 'number' }, 'INCOMPATIBLE', /"at" is a date field/],
  [{ genre: 'string' }, 'INVALID_ARGUMENT', /fields.genre/],
  [{ $key: 'tag' }, 'INVALID_ARGUMENT', /does not begin with \$/],
  [undefined, 'INVALID_ARGUMENT', /fields must be/],
])('addFields(%o) is refused, and changes nothing', (fields, code, message) => {
  const index = indexOf({ at: 'date' })
  index.updateMetadata('r7', { long: 'x'.repeat(70_000) })
  const before = index.toBytes()
  refuses(() => index.addFields(fields), code, message)
  expect(Buffer.from(index.toBytes()).equals(before)).toBe(true)
  refuses(() => index.count({ genre: 'g1' }), 'INVALID_FILTER')
})

test('updateMetadata merges one level, removes by null, and leaves the rest of the row alone', () => {
  const index = indexOf(FIELDS)
  const walk = () => index.searchMany(randomVectors(50, 20, 2), { ef: 10 })
  const before = walk()
  const patch = JSON.parse('{ "genre": null, "loc": { "line": null }, "__proto__": 1 }')
  expect(index.updateMetadata('r1', { ...patch, at: undefined })).toBe(true)
  expect(index.get('r1')).toEqual({
    ...rows[1],
    sortKey: Uint8Array.of(115),
    metadata: JSON.parse(
      '{ "loc": { "line": null }, "at": "1970-01-01T00:00:01.000Z", "__proto__": 1 }',
    ),
  })
  expect(
    index.count({
      $key: 'r1',
      genre: { $exists: false },
      'loc.page': { $exists: false },
      at: 1000,
    }),
  ).toBe(1)
  expect([index.updateMetadata('r0', { genre: 'new' }), [...index.keys({ genre: 'new' })]]).toEqual(
    [true, ['r0']],
  )
  expect([index.updateMetadata('absent', {}), index.size, walk()]).toEqual([false, 600, before])
})

test.each([
  [{ genre: 'x', at: 'last week' }, /metadata.at must be a Date/],
  [{ genre: 'x', loc: { page: 'one' } }, /metadata.loc.page must be a number/],
  [{ genre: 'x', n: Number.NaN }, /metadata.n must be a JSON value/],
  [null, /patch must be a plain object/],
])('the patch %o is refused, and changes nothing', (patch, message) => {
  const index = indexOf(FIELDS)
  const before = index.digest()
  refuses(() => index.updateMetadata('r1', patch), 'INVALID_ARGUMENT', message)
  expect([index.digest(), index.count({ genre: 'x' })]).toEqual([before, 0])
})
