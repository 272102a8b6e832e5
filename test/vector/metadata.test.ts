import { Int32, Int64, Utf8, vectorFromArray } from 'apache-arrow'
import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { keysOf } from '../support/exact.js'

const make = (options = {}) =>
  new VectorIndex({ dim: 1, metric: 'l2', fields: { tag: 'tag', n: 'number' }, ...options })

test('metadata and sort keys come back as given, and go when the row is replaced', () => {
  const index = make()
  const metadata = JSON.parse(
    '{"tag":["é"],"n":1e300,"deep":[{"a":null}],"__proto__":{"x":"\\ud800"}}',
  )
  index.upsert({
    key: 'a',
    vector: [1],
    metadata: { ...metadata, gone: undefined, at: new Date(0) },
    sortKey: 'é',
  })
  const stored = { ...metadata, at: '1970-01-01T00:00:00.000Z' }
  expect(index.get('a')).toStrictEqual({
    key: 'a',
    vector: Float32Array.of(1),
    metadata: stored,
    sortKey: Uint8Array.of(0xc3, 0xa9),
  })
  expect(index.search([1])).toStrictEqual([{ key: 'a', distance: 0 }])
  expect(index.search([1], { includeMetadata: true })).toStrictEqual([
    { key: 'a', distance: 0, metadata: stored },
  ])
  index.upsert({ key: 'a', vector: [1] })
  expect(index.get('a')).toStrictEqual({ key: 'a', vector: Float32Array.of(1) })
  expect(index.search([1], { filter: '@tag:{é} | @n:[-inf inf]' })).toEqual([])
})

test('columns and records store the same, where only some rows have extras', () => {
  const [byRecord, byColumn] = [make(), make()]
  const keys = ['a', 'b', 'c', 'd']
  const [metadata, sortKeys] = [
    [undefined, null, { tag: 'x' }, undefined],
    [undefined, Uint8Array.of(1), undefined, 's'],
  ]
  byRecord.upsertMany(
    keys.map((key, i) => ({ key, vector: [i], metadata: metadata[i], sortKey: sortKeys[i] })),
  )
  byColumn.upsertMany({ keys, vectors: [0, 1, 2, 3], metadata, sortKeys })
  expect(byColumn.digest()).toBe(byRecord.digest())
  expect(keysOf(byColumn.search([0], { filter: { tag: 'x' } }))).toEqual(['c'])
  refuses(
    () => byColumn.upsertMany({ keys, vectors: [0, 1, 2, 3], metadata: [{}] }),
    'INVALID_ARGUMENT',
    /4 keys need/,
  )
})

const cycle = {}
cycle.self = cycle
const nested = (depth, both) =>
  Array.from({ length: depth }).reduce((inner) => (both ? { a: inner, b: inner } : { a: inner }), 1)

test.each([
  [
    'NaN in a number field',
    { n: Number.NaN },
    'INVALID_ARGUMENT',
    /metadata.n must be a JSON value, got NaN/,
  ],
  ['text in a number field', { n: '1' }, 'INVALID_ARGUMENT', /metadata.n must be a number/],
  [
    'a number in a tag field',
    { tag: ['a', 1] },
    'INVALID_ARGUMENT',
    /metadata.tag must be a string/,
  ],
  [
    'a bigint',
    { a: [{ b: 1n }] },
    'INVALID_ARGUMENT',
    /metadata.a.0.b must be a JSON value, got 1n/,
  ],
  ['a Map', { a: new Map() }, 'INVALID_ARGUMENT', /metadata.a must be/],
  ['a cycle', cycle, 'INVALID_ARGUMENT', /cycles/],
  ['no object', 'text', 'INVALID_ARGUMENT', /metadata must be a plain object/],
  ['too much depth', nested(1e4), 'LIMIT_EXCEEDED', /64 deep/],
  ['parts that unfold without end', nested(60, true), 'LIMIT_EXCEEDED', /16 MiB/],
  ['too much text', { a: 'x'.repeat(2 ** 24) }, 'LIMIT_EXCEEDED', /metadata must be at most/],
  ['too long a tag', { tag: 'x'.repeat(70_000) }, 'LIMIT_EXCEEDED', /"tag" takes at most/],
])('metadata with %s is refused, and nothing changes', (_, metadata, code, message) => {
  const index = make()
  const rows = [
    { key: 'a', vector: [1] },
    { key: 'b', vector: [1], metadata },
  ]
  refuses(() => index.upsertMany(rows), code, new RegExp(`^row 1: .*${message.source}`))
  expect(index.size).toBe(0)
})

describe.each([
  ['number', [0, -1, 2 ** 53 - 1, 1700000000001, 1700000000002], [1.5, 2 ** 53, '1', 1n]],
  [
    'bigint',
    [0n, -(2n ** 63n), 2n ** 53n + 1n, 2n ** 53n, 2n ** 64n - 1n],
    [1, 2n ** 64n, -(2n ** 63n) - 1n],
  ],
  ['bytes', [[], [0], [0, 0], [255, 254], [97]].map((bytes) => Uint8Array.from(bytes)), ['a', [1]]],
])('%s keys', (keyType, keys, bad) => {
  test('are kept exactly', () => {
    const index = make({ keyType })
    index.upsertMany({ keys, vectors: [0, 1, 2, 3, 4] })
    expect(keysOf(index.clone().search([0]))).toStrictEqual(keys)
    expect([index.delete(keys[2]), index.get(keys[3]).key]).toStrictEqual([true, keys[3]])
    expect([...index.keys()]).toStrictEqual(keys.toSpliced(2, 1))
  })

  test('of another type are refused', () => {
    for (const key of bad)
      refuses(
        () => make({ keyType }).upsert({ key, vector: [1] }),
        'INVALID_ARGUMENT',
        /^key must be/,
      )
  })
})

test('keys may be an Arrow vector', () => {
  const stored = (keyType, values, type) => {
    const index = make({ keyType })
    index.upsertMany({ keys: vectorFromArray(values, type).slice(1), vectors: [1, 2] })
    return [...index.keys()]
  }
  expect(stored('string', ['x', 'é', ''], new Utf8())).toEqual(['é', ''])
  expect(stored('bigint', [9, -1, 2], new Int32())).toEqual([-1n, 2n])
  refuses(
    () => stored('number', [0n, 1n, 2n ** 53n], new Int64()),
    'INVALID_ARGUMENT',
    /^row 1: key must be a safe integer/,
  )
  refuses(
    () => stored('string', ['x', 'y', null], new Utf8()),
    'INVALID_ARGUMENT',
    /^row 1: key must be a string, got null/,
  )
})

test('the digest follows the options and the rows, not their order', () => {
  const rows = [
    { key: 'a', vector: [1], metadata: { n: 1 } },
    { key: 'b', vector: [2], sortKey: 's' },
  ]
  const digest = (records, options = {}) => {
    const index = make(options)
    index.upsertMany(records)
    return index.digest()
  }
  expect(digest(rows.toReversed())).toBe(digest(rows))
  const changes = [{ key: 'c' }, { vector: [3] }, { metadata: { n: 2 } }, { sortKey: 't' }]
  const others = changes.map((change) => digest([{ ...rows[0], ...change }, rows[1]]))
  expect(
    new Set([digest(rows), digest(rows, { m: 5 }), digest(rows, { fields: {} }), ...others]).size,
  ).toBe(7)
})
