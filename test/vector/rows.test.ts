import { runInNewContext } from 'node:vm'
import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { keysOf } from '../support/exact.js'
import { flatten, randomRecords, randomVectors, recordsOf } from '../support/vectors.js'

const vectorOf = (index, key) => [...index.get(key).vector]

test('a row is stored, replaced and deleted', () => {
  const index = new VectorIndex({ dim: 2 })
  index.upsert({ key: 'a', vector: [3, 4] })
  expect(index.get('a')).toEqual({ key: 'a', vector: new Float32Array([3, 4]) })
  index.upsert({ key: 'a', vector: [-0, 1] })
  expect([index.size, index.has('a'), vectorOf(index, 'a')]).toEqual([1, true, [-0, 1]])
  expect([index.delete('a'), index.delete('a')]).toEqual([true, false])
  expect([index.size, index.has('a'), index.get('a')]).toEqual([0, false, undefined])
})

test('neither the input nor the output of get is shared with the index', () => {
  const index = new VectorIndex({ dim: 2 })
  const vector = new Float32Array([1, 2])
  index.upsert({ key: 'a', vector })
  vector.fill(9)
  index.get('a').vector.fill(7)
  expect(vectorOf(index, 'a')).toEqual([1, 2])
})

test('any well-formed string is a key', () => {
  const keys = [
    '',
    ' ',
    'é',
    'e\u0301',
    '😀',
    'a\0b',
    'a',
    '__proto__',
    '\ufeffa',
    'k'.repeat(65_535),
  ]
  const index = new VectorIndex({ dim: 1, metric: 'l2' })
  index.upsertMany({ keys, vectors: keys.map((_, i) => [i]) })
  expect(keysOf(index.search([0], { k: 99 }))).toEqual(keys)
  expect(keysOf(index.search([0], { k: 9 }))).toEqual(keys.slice(0, 9))
  expect([...index.keys()].sort()).toEqual(keys.toSorted())
})

test('the last row of a repeated key wins, near or far apart in a batch', () => {
  const index = new VectorIndex({ dim: 20, metric: 'l2' })
  const [first, ...others] = randomRecords(400, 20)
  const [second, third] = randomVectors(2, 20, 2).map((vector) => ({ key: first.key, vector }))
  index.upsertMany([first, second, ...others, third])
  expect(index.size).toBe(400)
  expect(index.search(third.vector, { k: 1 })).toEqual([{ key: first.key, distance: 0 }])
  expect(index.search(second.vector, { k: 1 })[0].distance).toBeGreaterThan(0)
})

describe('every form of a batch stores the same rows', () => {
  const vectors = randomVectors(40, 5)
  const records = recordsOf(vectors)
  const keys = keysOf(records)
  const flat = flatten(vectors)
  function* reusingOneBuffer() {
    const vector = new Float32Array(5)
    for (const record of records) {
      vector.set(record.vector)
      yield { key: record.key, vector }
    }
  }
  const shared = new Float32Array(new SharedArrayBuffer(flat.byteLength))
  shared.set(flat)
  const forms = {
    records: () => records,
    'records of arrays': () => records.map(({ key, vector }) => ({ key, vector: [...vector] })),
    'a generator that reuses its buffer': reusingOneBuffer,
    'a flat Float32Array': () => ({ keys, vectors: flat }),
    'a flat Float64Array': () => ({ keys: new Set(keys), vectors: new Float64Array(flat) }),
    'a list of vectors': () => ({ keys, vectors }),
    'a view into a larger array': () => ({
      keys,
      vectors: new Float32Array([9, ...flat, 9]).subarray(1, -1),
    }),
    'shared memory': () => ({ keys, vectors: shared }),
    'arrays of another realm': () =>
      runInNewContext('({ keys: [...keys], vectors: new Float32Array(flat) })', { keys, flat }),
  }
  test.each(Object.keys(forms))('%s', async (form) => {
    for (const call of ['upsertMany', 'upsertManyAsync']) {
      const index = new VectorIndex({ dim: 5 })
      await index[call](forms[form]())
      expect(keys.map((key) => index.get(key))).toEqual(records)
    }
  })
})

test('an empty batch is no error', async () => {
  const index = new VectorIndex({ dim: 3 })
  index.upsertMany([])
  index.upsertMany({ keys: [], vectors: new Float32Array(0) })
  await index.upsertManyAsync([])
  expect([index.size, index.searchMany([]), await index.searchManyAsync([])]).toEqual([0, [], []])
})

test('info gives the options in force', () => {
  const options = { dim: 40, metric: 'ip', m: 8, efConstruction: 50, ef: 30, seed: 7 }
  const index = new VectorIndex(options)
  index.upsertMany(randomRecords(10, 40))
  expect(index.info()).toMatchObject({ ...options, size: 10, algorithm: 'hnsw', storage: 'f32' })
  expect(new VectorIndex({ dim: 1 }).info()).toMatchObject({
    metric: 'cosine',
    ef: 'auto',
    size: 0,
  })
})

test.each([8, 33, 100, 384])(
  'memory is within 1.35 × the vectors plus 250 bytes a row, at %i dimensions',
  (dim) => {
    const index = new VectorIndex({ dim, efConstruction: 16 })
    const count = 12_000
    index.upsertMany(randomRecords(count, dim))
    expect(index.info().bytes).toBeGreaterThan(count * dim * 4)
    expect(index.info().bytes).toBeLessThan(count * (1.35 * dim * 4 + 250))
  },
)
