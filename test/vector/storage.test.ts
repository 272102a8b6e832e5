import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { distance, nearest, recall } from '../support/exact.js'
import { clustered, recordsOf, seeded } from '../support/vectors.js'

function kept(storage, vector) {
  const index = new VectorIndex({ dim: vector.length, metric: 'l2', storage })
  index.upsert({ key: 'a', vector })
  return index.get('a').vector
}

describe.each([
  ['f16', 0.5, 0.99],
  ['int8', 0.27, 0.95],
])('%s storage', (storage, share, least) => {
  const draw = clustered(384)
  const records = recordsOf(Array.from({ length: 2500 }, () => draw()))
  const queries = Array.from({ length: 20 }, () => draw())

  test.each([
    ['hnsw', 'cosine'],
    ['hnsw', 'ip'],
    ['flat', 'l2'],
    ['ivf', 'cosine'],
  ])('under %s and %s is small, accurate, and exact about what it keeps', (algorithm, metric) => {
    const index = new VectorIndex({ dim: 384, algorithm, metric, storage })
    index.upsertMany(records)
    expect(index.info().memory.vectors).toBeLessThanOrEqual(share * 2500 * 384 * 4)
    const found = index.searchMany(queries, { includeVector: true })
    expect(
      recall(
        found,
        queries.map((query) => nearest(metric, records, query)),
      ),
    ).toBeGreaterThanOrEqual(least)
    for (const hit of found[0])
      expect(hit.distance).toBeCloseTo(distance(metric, queries[0], hit.vector), 9)
  })

  test('keeps a vector closely, and keeps exactly what it gave back', () => {
    const most = storage === 'f16' ? 65_504 : Math.fround(3e38)
    const value = fc.oneof(
      fc.float({ min: -most, max: most, noNaN: true }),
      fc.float({ min: 1000, max: 1001, noNaN: true }),
    )
    const property = fc.property(fc.array(value, { minLength: 1, maxLength: 9 }), (vector) => {
      const once = kept(storage, vector)
      const step = (Math.max(...vector) - Math.min(...vector)) / 255
      for (const [i, value] of vector.entries()) {
        const allowed =
          storage === 'f16'
            ? Math.abs(value) / 2048 + 3e-8
            : 0.501 * step + 2e-7 * Math.abs(value) + 2e-45
        expect(Math.abs(once[i] - value)).toBeLessThanOrEqual(allowed)
      }
      expect(kept(storage, once)).toEqual(once)
    })
    fc.assert(property, { seed: 1, numRuns: 1000 })
  })

  test('keeps bytes exactly', () => {
    for (const vector of [
      [-128, 3, 0, 127],
      [0, 255, 7, 1],
      [5, 9, 6, 5],
    ])
      expect([...kept(storage, vector)]).toEqual(vector)
  })
})

test('f16 storage refuses what it would turn into infinity or into no direction', () => {
  refuses(() => kept('f16', [1, 70_000]), 'INVALID_ARGUMENT', /vector\[1\] must be within ±65504/)
  const index = new VectorIndex({ dim: 2, storage: 'f16' })
  refuses(
    () => index.upsert({ key: 'a', vector: [1e-9, 0] }),
    'INVALID_ARGUMENT',
    /rounds to all zeros/,
  )
})

describe.each(['hnsw', 'flat', 'ivf'])('hamming under %s', (algorithm) => {
  const ones = (byte) => [...byte.toString(2)].filter((bit) => bit === '1').length
  const differing = (a, b) => a.reduce((count, byte, i) => count + ones(byte ^ b[i]), 0)

  test.each([8, 104, 256])('counts the bits that differ, of %i', (dim) => {
    const [draw, random] = [clustered(dim), seeded(2)]
    const bits = () => {
      const signs = draw(Math.floor(random() * 40))
      return Uint8Array.from({ length: dim / 8 }, (_, i) =>
        signs.subarray(8 * i, 8 * i + 8).reduce((byte, value) => 2 * byte + (value > 0), 0),
      )
    }
    const records = recordsOf(Array.from({ length: 3000 }, bits))
    const queries = Array.from({ length: 10 }, bits)
    const index = new VectorIndex({ dim, algorithm, metric: 'hamming' })
    index.upsertMany(records)
    const truths = queries.map((query) =>
      records
        .map(({ key, vector }) => ({ key, distance: differing(query, vector) }))
        .sort((a, b) => a.distance - b.distance)
        .slice(0, 10),
    )
    expect(index.searchMany(queries, { exact: true })).toEqual(truths)
    expect(recall(index.searchMany(Buffer.concat(queries)), truths)).toBeGreaterThanOrEqual(0.95)
    expect([index.get('r5'), index.info().memory.vectors]).toStrictEqual([
      records[5],
      (3000 * dim) / 8,
    ])
  })

  test('refuses what is not bytes', () => {
    const index = new VectorIndex({ dim: 16, algorithm, metric: 'hamming' })
    refuses(
      () => index.search(new Float32Array(2)),
      'INVALID_ARGUMENT',
      /Uint8Array of packed bits/,
    )
    refuses(
      () => index.upsert({ key: 'a', vector: [1, 256] }),
      'INVALID_ARGUMENT',
      /vector\[1\] must be a byte/,
    )
    refuses(() => index.search(new Uint8Array(16)), 'DIMENSION_MISMATCH', /2 bytes, got 16/)
  })
})
