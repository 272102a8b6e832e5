import fc from 'fast-check'
import { configure, VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { distance, keysOf, nearest, recall } from '../support/exact.js'
import { inNewProcess } from '../support/programs.js'
import { clustered, flatten, randomRecords, randomVectors, recordsOf } from '../support/vectors.js'

const METRICS = ['cosine', 'l2', 'ip']

function indexOf(records, options = {}) {
  const index = new VectorIndex({ dim: records[0].vector.length, ...options })
  index.upsertMany(records)
  return index
}

const near = (hits) =>
  hits.map(({ key, distance }) => ({ key, distance: expect.closeTo(distance, 9) }))

test('distances are as documented', () => {
  const records = recordsOf([
    [3, 0],
    [0, 2],
  ])
  const distances = (metric) =>
    indexOf(records, { metric })
      .search([10, 0])
      .map((hit) => hit.distance)
  expect(METRICS.map(distances)).toEqual([
    [0, 1],
    [49, 104],
    [-29, 1],
  ])
})

test('with fewer rows than k, all are given', () => {
  expect(new VectorIndex({ dim: 3 }).search([1, 2, 3])).toEqual([])
  expect(indexOf(randomRecords(3, 3)).search([1, 2, 3], { k: 10 })).toHaveLength(3)
  const index = indexOf(randomRecords(700, 20))
  expect(index.search(randomVectors(1, 20)[0], { k: 2 ** 40 })).toHaveLength(700)
})

test.each([1, 10, 25, 300])('k = %i gives that many hits, whatever ef is', (k) => {
  const index = indexOf(randomRecords(6000, 20))
  for (const ef of [1, 10, 'auto']) {
    const hits = index.search(randomVectors(1, 20, 2)[0], { k, ef })
    expect(new Set(keysOf(hits)).size).toBe(k)
  }
})

test.each([2, 5, 9])('the four search calls agree at k = %i', async (k) => {
  for (const count of [6, 1000]) {
    const index = indexOf(randomRecords(count, 5))
    const queries = randomVectors(count / 2, 5, 2)
    const alone = queries.map((query) => index.search(query, { k }))
    expect(index.searchMany(queries, { k })).toEqual(alone)
    expect(index.searchMany(flatten(queries), { k })).toEqual(alone)
    expect(await index.searchManyAsync(queries, { k })).toEqual(alone)
    expect(await Promise.all(queries.map((query) => index.searchAsync(query, { k })))).toEqual(
      alone,
    )
  }
})

describe.each(METRICS)('under %s', (metric) => {
  test.each([1, 7, 17, 33, 129, 385])(
    'hits are near and their distances exact, at %i dimensions',
    (dim) => {
      if (dim === 1 && metric === 'cosine') dim = 2
      const draw = clustered(dim)
      const records = recordsOf(Array.from({ length: 3000 }, () => draw()))
      const queries = Array.from({ length: 30 }, () => draw())
      const index = indexOf(records, { metric })
      const truths = queries.map((query) => nearest(metric, records, query))
      expect(index.searchMany(queries, { exact: true })).toEqual(truths.map(near))
      const found = index.searchMany(queries, { includeVector: true })
      expect(recall(found, truths)).toBeGreaterThanOrEqual(0.97)
      for (const [i, hits] of found.entries()) {
        expect(hits).toEqual(hits.toSorted((a, b) => a.distance - b.distance))
        for (const hit of hits) {
          expect(hit.vector).toEqual(records[Number(hit.key.slice(1))].vector)
          expect(hit.distance).toBeCloseTo(distance(metric, queries[i], hit.vector), 9)
        }
      }
    },
  )

  test('any run of upserts and deletes leaves the index like a plain map', () => {
    const vector = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 3, maxLength: 3 })
    const key = fc.nat(400).map(String)
    const step = fc.oneof(
      fc.array(fc.record({ key, vector }), { maxLength: 200, size: 'max' }),
      fc.record({ deleted: fc.array(key, { maxLength: 150, size: 'max' }) }),
    )
    const property = fc.property(fc.array(step, { maxLength: 8 }), vector, (steps, query) => {
      const index = new VectorIndex({ dim: 3, metric })
      const model = new Map()
      for (const step of steps) {
        for (const key of step.deleted ?? []) expect(index.delete(key)).toBe(model.delete(key))
        if (step.deleted) continue
        index.upsertMany(step)
        for (const { key, vector } of step) model.set(key, { key, vector })
      }
      expect(new Set(index.keys())).toEqual(new Set(model.keys()))
      const distances = nearest(metric, [...model.values()], query, 5).map((hit) =>
        expect.closeTo(hit.distance, 9),
      )
      expect(index.search(query, { k: 5 }).map((hit) => hit.distance)).toEqual(distances)
    })
    fc.assert(property, { seed: 1, numRuns: 60 })
  })
})

test('tiny dot products are still ranked, though every distance rounds to 1', () => {
  const records = recordsOf([[1e-20], [3e-20], [2e-20]])
  expect(keysOf(indexOf(records, { metric: 'ip' }).search([1e-20]))).toEqual(['r1', 'r2', 'r0'])
})

test('maxDistance keeps the hits at or within it', () => {
  const index = indexOf(recordsOf(Array.from({ length: 500 }, (_, i) => [i])), { metric: 'l2' })
  expect(keysOf(index.search([0], { maxDistance: 4 }))).toEqual(['r0', 'r1', 'r2'])
  expect(index.search([0], { maxDistance: -1 })).toEqual([])
})

test('each distinct row finds itself among many copies of one, and a far outlier', () => {
  const [copy, ...distinct] = randomVectors(1501, 24)
  distinct[0] = distinct[0].map((value) => value * 1e4)
  const records = recordsOf(distinct).flatMap((record, i) => [
    record,
    { key: `copy${i}`, vector: copy },
  ])
  const index = indexOf(records, { metric: 'l2' })
  expect(index.searchMany(distinct, { k: 1 }).flatMap(keysOf)).toEqual(keysOf(recordsOf(distinct)))
  expect(index.search(copy, { k: 50 }).map((hit) => hit.distance)).toEqual(Array(50).fill(0))
})

test('rows are found while each in turn is deleted and added again', () => {
  const records = randomRecords(400, 20)
  const index = indexOf(records)
  const vectors = records.map((record) => record.vector)
  for (const [turn, record] of records.entries()) {
    index.delete(record.key)
    expect(keysOf(index.search(record.vector))).not.toContain(record.key)
    index.upsert(record)
    if (turn % 20 === 0)
      expect(index.searchMany(vectors, { k: 1 }).flatMap(keysOf)).toEqual(keysOf(records))
  }
  for (const { key } of records) index.delete(key)
  index.upsert(records[7])
  expect(keysOf(index.search(vectors[0]))).toEqual(['r7'])
})

test('answers do not depend on the count of threads', () => {
  const [one, many] = [1, 3].map((threads) => {
    configure({ threads })
    return indexOf(randomRecords(3000, 40)).searchMany(randomVectors(50, 40, 2), { ef: 10 })
  })
  expect(many).toEqual(one)
})

test('the portable kernel gives the same answers as the best one', async () => {
  const program = `
    import { VectorIndex } from 'nearish'
    const answers = [1, 7, 33, 101].map((dim) => {
      const vector = (row) => Array.from({ length: dim }, (_, i) => Math.sin((row + 1) * (i + 1) ** 1.5))
      const index = new VectorIndex({ dim, metric: 'l2' })
      index.upsertMany(Array.from({ length: 5000 }, (_, row) => ({ key: String(row), vector: vector(row) })))
      return index.search(vector(0.5))
    })
    console.log(JSON.stringify({ kernel: new VectorIndex({ dim: 1 }).info().kernel, answers }))`
  const best = await inNewProcess(program)
  const portable = await inNewProcess(program, { env: { NEARISH_KERNEL: 'portable' } })
  expect(portable).toEqual({ kernel: 'portable', answers: best.answers.map(near) })
})
