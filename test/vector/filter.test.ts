import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses, rejects } from '../support/errors.js'
import { keysOf } from '../support/exact.js'
import * as random from '../support/filters.js'

function indexOf(metadata, fields) {
  const index = new VectorIndex({
    dim: 1,
    metric: 'l2',
    algorithm: 'flat',
    keyType: 'number',
    fields,
  })
  index.upsertMany({ keys: metadata.keys(), vectors: [...metadata.keys()], metadata })
  return index
}

const rowsOf = (index, filter) => keysOf(index.search([0], { k: 1e6, filter }))

test('any filter object matches what plain JavaScript says', () => {
  const metadata = fc.sample(random.metadata, { seed: 1, numRuns: 1500 })
  const index = indexOf(metadata, random.FIELDS)
  const property = fc.property(random.filter, (filter) => {
    const expected = [...metadata.keys()].filter((row) => random.matches(filter, metadata[row]))
    expect(rowsOf(index, filter).join()).toBe(expected.join())
  })
  fc.assert(property, { seed: 1, numRuns: 400 })
})

test('each tag finds only its own row, whatever syntax it looks like', () => {
  const index = indexOf(
    random.TAGS.map((tag) => ({ tag })),
    random.FIELDS,
  )
  expect(random.TAGS.map((tag) => rowsOf(index, { tag }))).toEqual(
    random.TAGS.map((_, row) => [row]),
  )
})

test('a tag that was common among the first rows is still found far later', () => {
  const metadata = Array.from({ length: 20_000 }, (_, row) =>
    row < 100 || row === 19_999 ? { tag: 'early' } : {},
  )
  expect(rowsOf(indexOf(metadata, random.FIELDS), { tag: 'early' })).toEqual([
    ...Array(100).keys(),
    19_999,
  ])
})

const albums = indexOf(
  [
    { genre: 'jazz', year: 1959 },
    { genre: ['jazz', 'soul'], year: 1960 },
    { genre: 'hard rock', year: 1971.5 },
    { genre: 'a|b}' },
    { year: -5 },
  ],
  { genre: 'tag', year: 'number' },
)

test.each([
  ['*', [0, 1, 2, 3, 4]],
  [' (*) ', [0, 1, 2, 3, 4]],
  ['@genre:{jazz|soul} -@year:[-inf (1960]', [1]],
  ['@genre : { soul | hard rock || }', [1, 2]],
  ['@genre:{Jazz}', []],
  ['@genre:{ha*}', [2]],
  ['@genre:{ha\\*}', []],
  ['@genre:{a\\|b\\}}', [3]],
  ['@genre:({soul}|{hard rock})', [1, 2]],
  ['@year:[1959, 1.96e3]', [0, 1]],
  ['@year:[(1959 +inf]', [1, 2]],
  ['@year:[(1960 1960]', []],
  ['-@genre:{jazz}', [2, 3, 4]],
  ['--@genre:{soul}', [1]],
  ['@genre:{jazz} @year:[0 1959] | @year:[-9 0]', [0, 4]],
  ['@genre:{jazz} (@year:[0 1959] | @year:[-9 0])', [0]],
  ['ismissing(@year)\n|\tismissing(@genre)', [3, 4]],
])('the string %j matches rows %j', (filter, rows) => {
  expect(rowsOf(albums, filter)).toEqual(rows)
})

test('an empty object matches all rows, and an empty $in none', () => {
  expect([rowsOf(albums, {}).length, rowsOf(albums, { genre: { $in: [] } })]).toEqual([5, []])
})

describe.each([
  [{ gnere: 'jazz' }, /"gnere" is not among the index's fields, \["genre","year"\]/],
  [{ toString: 'x' }, /"toString" is not among/],
  [{ $nor: [] }, /"\$nor" is not among \$and/],
  [{ year: { $gtee: 1 } }, /"\$gtee" is not among/],
  [{ genre: undefined }, /genre takes a string or a boolean, got undefined/],
  [{ genre: null }, /got null/],
  [{ year: { $gt: undefined } }, /year.\$gt takes a number/],
  [{ year: Number.NaN }, /got NaN/],
  [{ year: '1960' }, /takes a number/],
  [{ genre: { $gt: 1 } }, /needs a number field/],
  [{ genre: {} }, /a value or an operator/],
  [{ genre: ['jazz'] }, /\$in/],
  [{ genre: /jazz/ }, /takes a string/],
  [{ $and: [] }, /one or more/],
  [{ $or: [undefined] }, /takes an object/],
  [new Map(), /takes an object/],
  [null, /got null/],
  [() => true, /got a function/],
  ['', /at the end: expected a clause/],
  ['jazz', /at byte 0, before "jazz"/],
  ['@gnere:{jazz}', /"gnere" is not among/],
  ['@genre:{jazz', /expected '}'/],
  ['@genre:{}', /expected a tag/],
  ['@genre:{j*}', /at least 2 bytes/],
  ['@genre:{ja**}', /one star/],
  ['@genre:{jazz\\', /backslash/],
  ['@genre:[1 2]', /"genre" is a tag field/],
  ['@year:{1}', /"year" is a number field/],
  ['@year:[2 1]', /end before it begins/],
  ['@year:[nan 1]', /expected a number/],
  ['@genre:{jazz} |', /expected a clause/],
  ['(@genre:{jazz}', /expected '\)'/],
  ['@genre:{jazz})', /closes nothing/],
])('the filter %o', (filter, message) => {
  test('is refused rather than ignored', async () => {
    refuses(() => rowsOf(albums, filter), 'INVALID_FILTER', message)
    await rejects(albums.searchAsync([0], { filter }), 'INVALID_FILTER', message)
    refuses(() => albums.deleteWhere(filter), 'INVALID_FILTER', message)
    expect(albums.size).toBe(5)
  })
})

test('deleteWhere needs a filter', () => {
  refuses(() => albums.deleteWhere(), 'INVALID_FILTER', /got undefined/)
})

test('long lists and real nesting are taken, and past the limits a filter is refused', () => {
  const years = Array.from({ length: 50_000 }, (_, i) => 2 * i)
  expect(rowsOf(albums, { year: { $in: years }, genre: { $nin: years.map(String) } })).toEqual([1])
  const nest = (depth) =>
    Array.from({ length: depth }).reduce((inner) => ({ $not: inner, year: { $ne: 0, $lt: 1e9 } }), {
      year: 1960,
    })
  expect(rowsOf(albums, nest(30))).toEqual([1])
  const cycle = {}
  cycle.$not = cycle
  const wide = '@genre:{a} @year:[1 2] '.repeat(3000)
  for (const filter of [nest(40), cycle, '('.repeat(1e6), '-'.repeat(1e6), wide, ' '.repeat(5e6)]) {
    refuses(() => rowsOf(albums, filter), 'LIMIT_EXCEEDED', /a filter must/)
  }
})
