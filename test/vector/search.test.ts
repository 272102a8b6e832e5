import { configure, VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { distance, keysOf, nearest, recall } from '../support/exact.js'
import { inNewProcess } from '../support/programs.js'
import { clustered, flatten, randomRecords, randomVectors, recordsOf } from '../support/vectors.js'

const METRICS = ['cosine', 'l2', 'ip']

const near = (hits) =>
  hits.map(({ key, distance }) => ({ key, distance: expect.closeTo(distance, 9) }))

describe.each(['hnsw', 'flat', 'ivf'])('%s', (algorithm) => {
  function indexOf(records, options = {}) {
    const index = new VectorIndex({ dim: records[0].vector.length, algorithm, ...options })
    index.upsertMany(records)
    return index
  }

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
    expect(new VectorIndex({ dim: 3, algorithm }).search([1, 2, 3])).toEqual([])
    expect(indexOf(randomRecords(3, 3)).search([1, 2, 3], { k: 10 })).toHaveLength(3)
    const index = indexOf(randomRecords(1700, 20))
    expect(index.search(randomVectors(1, 20)[0], { k: 2 ** 40 })).toHaveLength(1700)
  })

  test.each([1, 10, 25, 300])('k = %i gives that many hits, whatever the effort', (k) => {
    const index = indexOf(randomRecords(6000, 20))
    for (const ef of [1, 10, 'auto']) {
      const hits = index.search(randomVectors(1, 20, 2)[0], { k, ef, probes: ef })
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
    test.each([1, 7, 33, 129])(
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
    expect(index.searchMany(distinct, { k: 1 }).flatMap(keysOf)).toEqual(
      keysOf(recordsOf(distinct)),
    )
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

  test('another metric is answered exactly, and a zero row is at 1 under cosine', () => {
    const records = [...randomRecords(2000, 20), { key: 'zero', vector: new Float32Array(20) }]
    const [index, [query]] = [indexOf(records, { metric: 'l2' }), randomVectors(1, 20, 2)]
    expect(index.search(query, { metric: 'ip' })).toEqual(near(nearest('ip', records, query)))
    expect(index.search(query, { metric: 'cosine', k: 3000 })).toContainEqual({
      key: 'zero',
      distance: 1,
    })
  })

  test('answers do not depend on the count of threads', () => {
    const [one, many] = [1, 3].map((threads) => {
      configure({ threads })
      return indexOf(randomRecords(3000, 40)).searchMany(randomVectors(50, 40, 2), { ef: 10 })
    })
    expect(many).toEqual(one)
  })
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
