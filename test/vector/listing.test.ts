import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { keysOf } from '../support/exact.js'
import { seeded } from '../support/vectors.js'

function indexOf(keys, options = {}) {
  const index = new VectorIndex({ dim: 1, metric: 'l2', algorithm: 'flat', ...options })
  index.upsertMany({ keys, vectors: keys.map((_, row) => row) })
  return index
}

const IN_ORDER = {
  // By UTF-16 units, the last two would swap.
  string: [
    '',
    ' ',
    '10',
    '9',
    'B',
    'a',
    'a\0',
    'a|}*',
    'common prefix 1',
    'common prefix 2',
    'é',
    '\uffff',
    '😀',
  ],
  number: [-(2 ** 53) + 1, -100, -99, -2, -1, 0, 1, 2, 3, 10, 99, 100, 2 ** 53 - 1],
  bigint: [-(2n ** 63n), -10n, -9n, 0n, 9n, 10n, 2n ** 63n, 2n ** 64n - 2n, 2n ** 64n - 1n],
  bytes: [[], [0], [0, 0], [1], [0x7f], [0xff], [0xff, 0]].map((bytes) => Uint8Array.from(bytes)),
}

describe.each(Object.entries(IN_ORDER))('keys of type %s', (keyType, keys) => {
  test('are listed in order, whether they came before the first page or after it', () => {
    const late = indexOf([], { keyType })
    late.list()
    for (const key of keys.toReversed()) late.upsert({ key, vector: [0] })
    for (const index of [indexOf(keys.toReversed(), { keyType }), late]) {
      expect(keysOf(index.list())).toEqual(keys)
      expect(keys.map((after) => index.list({ after, limit: 1 })[0]?.key)).toEqual([
        ...keys.slice(1),
        undefined,
      ])
      expect(
        keysOf(index.list({ filter: { $key: { $in: keys.slice(1, 3) } }, after: keys[1] })),
      ).toEqual([keys[2]])
    }
  })

  test('can each be named in a filter', () => {
    const index = indexOf(keys, { keyType })
    for (const key of keys) {
      expect([...index.keys({ $key: key })]).toEqual([key])
      expect(index.count({ $key: { $ne: key } })).toBe(keys.length - 1)
    }
    expect(
      keysOf(index.search([0], { k: 2, filter: { $key: { $nin: keys.slice(0, 2) } } })),
    ).toEqual(keys.slice(2, 4))
    refuses(() => index.count({ $key: true }), 'INVALID_FILTER', /\$key.*key must be/)
    refuses(() => index.count({ $key: { $gt: keys[0] } }), 'INVALID_FILTER', /needs a number field/)
  })
})

test('a string filter names keys as tags, but not by a prefix', () => {
  const index = indexOf(['ab', 'abc', 'b c'])
  expect([...index.keys('@$key:{ab | "b c"}')]).toEqual(['ab', 'b c'])
  refuses(() => index.count('@$key:{ab*}'), 'INVALID_FILTER', /prefix/)
  refuses(
    () => indexOf([7], { keyType: 'number' }).count('@$key:{007}'),
    'INVALID_FILTER',
    /integer/,
  )
})

test.each([undefined, { even: true }, { n: { $lt: 40 } }])(
  'paging by %o while rows are written repeats and skips none of those that stayed',
  (filter) => {
    const random = seeded(1)
    const rowOf = (key) => ({
      key,
      vector: [random()],
      metadata: { even: key % 2 === 0, n: key % 1000 },
    })
    const index = indexOf([], { keyType: 'number', fields: { even: 'tag', n: 'number' } })
    index.upsertMany(Array.from({ length: 6000 }, (_, row) => rowOf(3 * row)))
    const [stayed, seen] = [new Set(index.keys(filter)), []]
    const next = () => index.list({ filter, limit: 37, after: seen.at(-1) })
    for (let page = next(); page.length > 0; page = next()) {
      seen.push(...keysOf(page))
      const [gone, written] = [0, 1].map(() =>
        Array.from({ length: 30 }, () => Math.floor(18_000 * random())),
      )
      // The key that the next page starts after may go too.
      for (const key of [...gone, seen.at(-1)])
        if (index.delete(key) && key !== seen.at(-1)) stayed.delete(key)
      index.upsertMany(written.map(rowOf))
    }
    expect(seen).toEqual([...new Set(seen)].sort((a, b) => a - b))
    expect([stayed.size > 100, [...stayed].filter((key) => !seen.includes(key))]).toEqual([
      true,
      [],
    ])
  },
)

test('a page has 100 rows unless told, with metadata, and vectors if asked', () => {
  const index = indexOf([...Array(150).keys()], { keyType: 'number' })
  index.updateMetadata(1, { a: 1 })
  expect(index.list()).toHaveLength(100)
  expect(index.list({ limit: 2, includeVector: true })).toStrictEqual([
    { key: 0, vector: Float32Array.of(0) },
    { key: 1, vector: Float32Array.of(1), metadata: { a: 1 } },
  ])
  refuses(() => index.list({ offset: 3 }), 'INVALID_ARGUMENT', /unknown property "offset"/)
  refuses(() => index.list({ after: '3' }), 'INVALID_ARGUMENT', /safe integer/)
  refuses(() => index.list({ limit: -1 }), 'INVALID_ARGUMENT', /limit/)
})

test('deleteMany counts each row once, and a bad key changes nothing', () => {
  const index = indexOf(['a', 'b', 'c'])
  refuses(() => index.deleteMany(['a', 7]), 'INVALID_ARGUMENT', /^row 1: key/)
  refuses(() => index.deleteMany('ab'), 'INVALID_ARGUMENT', /iterable of keys/)
  expect([
    index.deleteMany([]),
    index.deleteMany(['a', 'a', 'z']),
    index.deleteMany(index.keys()),
  ]).toEqual([0, 1, 2])
})
