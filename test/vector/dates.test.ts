import { runInNewContext } from 'node:vm'
import * as arrow from 'apache-arrow'
import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { fromArrow, indexFromArrow, searchArrow, toArrow } from 'nearish/arrow'
import { expect, test } from 'vitest'
import { refuses } from '../support/errors.js'

function indexOf(values) {
  const index = new VectorIndex({ dim: 1, metric: 'l2', keyType: 'number', fields: { at: 'date' } })
  index.upsertMany(values.map((at, key) => ({ key, vector: [key], metadata: { at } })))
  return index
}

const NOON = Date.UTC(2024, 1, 29, 12)
const SPELLINGS = [
  NOON,
  new Date(NOON),
  runInNewContext(`new Date(${NOON})`),
  { toJSON: () => '2024-02-29T12:00:00Z' },
  '2024-02-29T12:00',
  '2024-02-29 12:00:00',
  '2024-02-29t12:00:00.000000000000z',
  '2024-02-29T17:30:00+05:30',
  '2024-03-01T01:00:00+1300',
  '2024-02-29T04:00:00-08',
  '+002024-02-29T12:00:00Z',
]

test('every spelling of an instant equals every other, in rows and in filters', () => {
  const index = indexOf([...SPELLINGS, NOON + 1, '2024-02-29T12:00:00.0005Z', null])
  for (const at of SPELLINGS)
    expect([index.count({ at }), index.count({ at: { $gt: at } })]).toEqual([SPELLINGS.length, 2])
  expect(index.count(`@at:[(2024-02-29T13:00+01:00 ${NOON + 1}]`)).toBe(2)
  expect(index.count('@at:[-inf, (2024-03]')).toBe(SPELLINGS.length + 2)
  expect(index.count({ at: { $gte: '2024-02-29', $lt: '2024-02-29T24:00' } })).toBe(
    SPELLINGS.length + 2,
  )
})

test('any Date is the same instant as its string, at any offset', () => {
  const zone = fc.integer({ min: -1439, max: 1439 })
  const dates = fc.date({ noInvalidDate: true, min: new Date(-8.6e15), max: new Date(8.6e15) })
  const property = fc.property(
    fc.oneof(
      dates,
      fc.nat(4e9).map((s) => new Date(1000 * s)),
    ),
    zone,
    (date, minutes) => {
      const offset =
        (minutes < 0 ? '-' : '+') + new Date(60_000 * Math.abs(minutes)).toISOString().slice(11, 16)
      const local = new Date(date.getTime() + 60_000 * minutes).toISOString().replace('Z', offset)
      expect(indexOf([date.toISOString(), local]).count({ at: date.getTime() })).toBe(2)
    },
  )
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test.each([
  ...[
    '03/04/2024',
    'March 5, 2024',
    '2024',
    '20240305',
    '1709640000000',
    '2024-3-5',
    '',
    '2024-03-05 ',
  ],
  ...[
    '2023-02-29',
    '2024-04-31',
    '2024-13-01',
    '2024-03-00',
    '2024-03-05T24:01',
    '2024-03-05T10',
    '2024-03-05T10:00+5',
    '2024-03-05T10:00Z!',
    '+275761-01-01',
  ],
  ...[true, 1e16, [[0]], {}],
])('%j is refused with the form that is wanted', (at) => {
  refuses(
    () => indexOf([0, at]),
    'INVALID_ARGUMENT',
    /^row 1: metadata.at must be a Date, an ISO 8601 string such as/,
  )
  if (typeof at === 'string')
    refuses(
      () => indexOf([]).count({ at: { $gt: at } }),
      'INVALID_FILTER',
      /at.\$gt takes a Date, an ISO 8601/,
    )
})

test('a filter refuses an invalid Date, and a string filter names the field', () => {
  refuses(
    () => indexOf([]).count({ at: new Date(Number.NaN) }),
    'INVALID_FILTER',
    /at takes a Date/,
  )
  refuses(
    () => indexOf([]).count('@at:[yesterday inf]'),
    'INVALID_FILTER',
    /"at" takes an ISO 8601 date/,
  )
})

test.each([
  [new arrow.TimestampSecond(), BigInt64Array.of(86_400n)],
  [new arrow.TimestampMicrosecond('Asia/Tokyo'), BigInt64Array.of(86_400n * 10n ** 6n)],
  [new arrow.TimestampNanosecond(), BigInt64Array.of(86_400n * 10n ** 9n)],
  [new arrow.DateDay(), Int32Array.of(1)],
  [new arrow.DateMillisecond(), BigInt64Array.of(86_400_000n)],
])('an Arrow column of %s fills a date field', async (type, data) => {
  const at = new arrow.Vector([arrow.makeData({ type, length: 1, data })])
  const table = toArrow(indexOf([0]))
    .select(['key', 'vector'])
    .assign(new arrow.Table({ at }))
  const index = await indexFromArrow(table, {
    metric: 'l2',
    keyType: 'number',
    fields: { at: 'date' },
  })
  expect(index.count({ at: '1970-01-02' })).toBe(1)
})

test('a date field leaves as timestamps, which change nothing on the way back unless edited', async () => {
  const index = indexOf([NOON, '2024-02-29T13:00:00.0005+01:00', null])
  const table = arrow.tableFromIPC(arrow.tableToIPC(toArrow(index)))
  expect([String(table.getChild('at').type), [...table.getChild('at')]]).toEqual([
    'Timestamp<MILLISECOND, UTC>',
    [NOON, NOON, null],
  ])
  expect([...(await searchArrow(index, [[0]])).getChild('at')]).toEqual([NOON, NOON, null])
  expect((await fromArrow(table)).digest()).toBe(index.digest())
  table.getChild('at').set(0, 0)
  expect([...(await fromArrow(table)).keys({ at: { $lt: '2000-01' } })]).toEqual([0])
})

test("an export's timestamps change nothing in an index that lacks their fields", async () => {
  const index = new VectorIndex({ dim: 1, fields: { at: 'date', 'loc.at': 'date' } })
  const metadata = { at: NOON, loc: { at: '2024-05-17' }, note: 'no date' }
  index.upsert({ key: 'a', vector: [1], metadata })
  const table = toArrow(index)
  const imported = async (source, options?) =>
    (await indexFromArrow(source, options)).get('a').metadata
  expect(await imported(table)).toEqual(metadata)

  const [noon, epoch] = [NOON, 0].map((time) => new Date(time).toISOString())
  expect(await imported(table, { columns: ['at'] })).toEqual({ at: noon })
  const added = table.assign(new arrow.Table({ note: table.getChild('at') }))
  expect(await imported(added)).toEqual({ ...metadata, note: noon })
  table.getChild('at').set(0, 0)
  expect(await imported(table)).toEqual({ ...metadata, at: epoch })
})
