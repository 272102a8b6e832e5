import { configure, NearishError, VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses, rejects } from '../support/errors.js'

const INVALID = 'INVALID_ARGUMENT'

function twoRows() {
  const index = new VectorIndex({ dim: 3 })
  index.upsertMany({
    keys: ['a', 'b'],
    vectors: [
      [1, 0, 0],
      [0, 1, 0],
    ],
  })
  return index
}

const contents = (index) => [...index.keys()].map((key) => index.get(key))

describe.each([
  ['too short', [1, 2], 'DIMENSION_MISMATCH', /3 dimensions, got 2/],
  ['twice too long', new Float32Array(6).fill(1), 'DIMENSION_MISMATCH', /3 dimensions, got 6/],
  ['NaN', [1, Number.NaN, 3], INVALID, /\[1\].*NaN/],
  ['NaN in a Float32Array', new Float32Array([1, 2, Number.NaN]), INVALID, /\[2\].*NaN/],
  ['infinity', new Float32Array([-1 / 0, 2, 3]), INVALID, /\[0\].*-Infinity/],
  ['too large for 32 bits', new Float64Array([1, 1e39, 3]), INVALID, /\[1\].*1e\+39/],
  ['all zeros under cosine', [0, -0, 1e-60], INVALID, /all zeros/],
  ['a string among numbers', [1, '2', 3], INVALID, /\[1\].*"2"/],
  ['a hole', Object.assign(Array(3), { 0: 1, 2: 3 }), INVALID, /\[1\].*undefined/],
  ['bytes', new Uint8Array([1, 2, 3]), INVALID, /Uint8Array/],
  ['a string', 'abc', INVALID, /Float32Array.*"abc"/],
  ['null', null, INVALID, /got null/],
])('a vector that is %s', (_, vector, code, message) => {
  const good = { key: 'a', vector: [5, 5, 5] }
  const inRow = new RegExp(`^row 300: .*${message.source}`)

  test('is refused by every upsert, and nothing changes', async () => {
    const index = twoRows()
    const batch = [...Array(300).fill(good), { key: 'c', vector }]
    refuses(() => index.upsert({ key: 'a', vector }), code, message)
    refuses(() => index.upsertMany(batch), code, inRow)
    await rejects(index.upsertManyAsync(batch), code, inRow)
    expect(contents(index)).toEqual(contents(twoRows()))
  })

  test('is refused by every search', async () => {
    const index = twoRows()
    const batch = [...Array(300).fill(good.vector), vector]
    refuses(() => index.search(vector), code, message)
    refuses(() => index.searchMany(batch), code, inRow)
    await rejects(index.searchAsync(vector), code, message)
    await rejects(index.searchManyAsync(batch), code, inRow)
  })
})

test.each([
  [undefined, /options must be a plain object/],
  [{}, /dim must be an integer/],
  [{ dim: 0 }, /dim.*got 0/],
  [{ dim: 1.5 }, /dim.*got 1.5/],
  [{ dim: '3' }, /dim.*got "3"/],
  [{ dim: 65_537 }, /dim must be from 1 to 65536/],
  [{ dim: 2 ** 32 + 3 }, /dim must be from 1 to 65536/],
  [{ dim: 3, metric: 'dot' }, /metric must be 'cosine' or .*"dot"/],
  [{ dim: 3, m: 1 }, /m must be/],
  [{ dim: 3, efConstruction: 1e9 }, /efConstruction must be from/],
  [{ dim: 3, algorithm: 'lsh' }, /algorithm must be/],
  [{ dim: 3, lists: 1e6 }, /lists must be from/],
  [{ dim: 12, metric: 'hamming' }, /multiple of 8/],
  [{ dim: 8, metric: 'hamming', storage: 'f16' }, /storage is 'bits'/],
  [{ dim: 3, fields: ['genre'] }, /fields must be an object/],
  [{ dim: 3, fields: { genre: 'words' } }, /fields.genre must be 'tag' or 'number'/],
  [{ dim: 3, fields: { $or: 'tag' } }, /begin with \$/],
  [{ dim: 3, seed: -1 }, /seed/],
  [{ dim: 3, dimensions: 3 }, /unknown property "dimensions"/],
])('the options %j are refused', (options, message) => {
  refuses(() => new VectorIndex(options), INVALID, message)
})

test.each([
  [5, /options must be a plain object, got 5/],
  [{ k: 0 }, /k must be/],
  [{ k: Number.NaN }, /k must be/],
  [{ ef: 0 }, /ef must be/],
  [{ ef: 1e7 }, /ef must be from/],
  [{ exact: 1 }, /exact must be true or false/],
  [{ maxDistance: Number.NaN }, /maxDistance/],
  [{ metric: 'hamming' }, /index of bits/],
  [{ probes: 0 }, /probes must be/],
  [{ topK: 3 }, /unknown property "topK"/],
])('the search options %j are refused', async (options, message) => {
  refuses(() => twoRows().search([1, 2, 3], options), INVALID, message)
  await rejects(twoRows().searchManyAsync([[1, 2, 3]], options), INVALID, message)
})

test('bad keys and records are refused', async () => {
  const index = twoRows()
  const vector = [1, 2, 3]
  refuses(() => index.upsert({ key: 1, vector }), INVALID, /key must be a string, got 1/)
  refuses(() => index.upsert({ key: '\ud800', vector }), INVALID, /lone surrogates/)
  refuses(
    () => index.upsert({ key: 'é'.repeat(40_000), vector }),
    'LIMIT_EXCEEDED',
    /65535 bytes, got 80000/,
  )
  refuses(() => index.upsert({ id: 'c', vector }), INVALID, /unknown property "id"/)
  refuses(() => index.get(undefined), INVALID, /key must be a string/)
  refuses(() => index.upsertMany('ab'), INVALID, /records must be/)
  refuses(() => index.upsertMany({ keys: 'c', vectors: vector }), INVALID, /keys must be/)
  refuses(
    () => index.upsertMany({ keys: ['c', 'd'], vectors: vector }),
    'DIMENSION_MISMATCH',
    /2 keys need 2/,
  )
  refuses(() => index.searchMany(new Float32Array(4)), 'DIMENSION_MISMATCH', /multiple of 3/)
  await rejects(index.upsertManyAsync([], { onProgres() {} }), INVALID, /unknown property/)
  await rejects(index.upsertManyAsync([], { signal: true }), INVALID, /AbortSignal/)
  expect(contents(index)).toEqual(contents(twoRows()))
})

test('a bad configuration is refused', () => {
  refuses(() => configure({ threads: 0 }), INVALID, /threads/)
  refuses(() => configure({ threads: 1e6 }), INVALID, /threads must be from 1 to 1024/)
  refuses(() => configure({ thread: 1 }), INVALID, /unknown property/)
})

test('every call on a closed index is refused', async () => {
  const index = twoRows()
  index.close()
  index[Symbol.dispose]()
  const [vector, record] = [[1, 2, 3], { key: 'a', vector: [1, 2, 3] }]
  const sync = {
    upsert: record,
    upsertMany: [],
    get: 'a',
    has: 'a',
    delete: 'a',
    search: vector,
    searchMany: [],
  }
  for (const [name, argument] of Object.entries({ ...sync, keys: undefined, info: undefined })) {
    refuses(() => index[name](argument), 'CLOSED', /VectorIndex is closed/)
  }
  refuses(() => index.size, 'CLOSED')
  await rejects(index.upsertManyAsync([record]), 'CLOSED')
  await rejects(index.searchAsync(vector), 'CLOSED')
})

test("users' own code may throw or close the index in the middle of a call", () => {
  const index = twoRows()
  const own = new RangeError('mine')
  function* failing() {
    yield { key: 'c', vector: [1, 2, 3] }
    throw own
  }
  expect(() => index.upsertMany(failing())).toThrow(own)
  expect(index.size).toBe(2)
  const closing = {
    key: 'c',
    get vector() {
      index.close()
      return [1, 2, 3]
    },
  }
  refuses(() => index.upsert(closing), 'CLOSED')
})

test('a NearishError is an Error with a name and a code', () => {
  const error = new NearishError('FULL', 'no room')
  expect([error instanceof Error, String(error), error.code]).toEqual([
    true,
    'NearishError: no room',
    'FULL',
  ])
  expect(new Error('other') instanceof NearishError).toBe(false)
})
