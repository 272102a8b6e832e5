import { Float64, vectorFromArray } from 'apache-arrow'
import fc from 'fast-check'
import { TDigest } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { gaussian, seeded } from '../support/vectors.js'

function digestOf(values, options = undefined) {
  const digest = new TDigest(options)
  digest.addMany(values)
  return digest
}

const GRID = Array.from({ length: 101 }, (_, i) => i / 100)
const ascending = (values) => values.every((value, i) => i === 0 || value >= values[i - 1])

describe.each([
  ['uniform', (random) => random()],
  ['log-normal', (random) => Math.exp(2 * gaussian(random))],
  ['two-peaked', (random) => gaussian(random) + (random() < 0.7 ? 0 : 1000)],
])('rank error on a million %s values', (_, draw) => {
  const random = seeded(1)
  const values = new Float64Array(1e6).map(() => draw(random))
  const sorted = values.toSorted()
  const inParts = () => {
    const merged = new TDigest()
    for (let start = 0; start < 1e6; start += 1e5)
      merged.merge(digestOf(values.subarray(start, start + 1e5)))
    return merged
  }
  test.each([
    ['shuffled', () => digestOf(values)],
    ['sorted', () => digestOf(sorted)],
    ['reversed', () => digestOf(sorted.toReversed())],
    ['merged from ten parts', inParts],
  ])('%s', (_, make) => {
    const digest = make()
    for (const [q, bound] of [
      [0.001, 1e-4],
      [0.5, 5e-3],
      [0.99, 5e-4],
      [0.999, 1e-4],
    ]) {
      const estimate = digest.quantile(q)
      expect(
        Math.abs(sorted.findIndex((value) => value >= estimate) / 1e6 - q),
      ).toBeLessThanOrEqual(bound)
      expect(Math.abs(digest.cdf(sorted[q * 1e6]) - q)).toBeLessThanOrEqual(bound)
    }
    expect([digest.min, digest.max, digest.count]).toEqual([sorted[0], sorted.at(-1), 1e6])
    expect(digest.centroids().length).toBeLessThan(300)
  })
})

test('a small digest answers exactly', () => {
  const digest = digestOf([10, 20, 30, 40, 50, 60])
  const probes = [0, 10, 20, 25, 60, 70]
  expect(digest.rank(probes)).toEqual([-1, 0, 1, 2, 5, 6])
  expect(digest.reverseRank(probes)).toEqual([6, 5, 4, 4, 0, -1])
  expect(digest.cdf(probes)).toEqual([0, 0.5, 1.5, 2, 5.5, 6].map((rank) => rank / 6))
  expect(digest.byRank([0, 1, 5, 6])).toEqual([10, 20, 60, 1 / 0])
  expect(digest.byReverseRank([0, 1, 5, 6])).toEqual([60, 50, 10, -1 / 0])
  expect([digest.quantile(0.5), digest.trimmedMean(0, 1), digest.trimmedMean(0.2, 0.6)]).toEqual([
    40, 35, 30,
  ])
})

test('an empty digest answers NaN, or -2 for a rank', () => {
  const digest = digestOf([1])
  digest.add(2)
  digest.reset()
  const answers = [
    digest.min,
    digest.max,
    digest.quantile(0.5),
    digest.cdf(1),
    digest.byRank(3),
    digest.trimmedMean(0, 1),
  ]
  expect(answers).toEqual(Array(6).fill(Number.NaN))
  expect([digest.rank(1), digest.reverseRank(1), digest.count]).toEqual([-2, -2, 0])
})

test('values that repeat are given back exactly', () => {
  expect(new Set(digestOf(Array(1e4).fill(0.1)).quantile(GRID))).toEqual(new Set([0.1]))
  const dice = digestOf(Array.from({ length: 6e4 }, (_, i) => 1 + (i % 6)))
  expect(dice.quantile([0.16, 0.17, 0.49, 0.99])).toEqual([1, 2, 3, 6])
  const weighted = new TDigest()
  weighted.add(1, 99)
  weighted.add(1e9)
  expect(weighted.quantile([0.5, 0.98, 0.99])).toEqual([1, 1, 1e9])
})

test('answers are monotone, finite and within the ends, for any values', () => {
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.constantFrom(1.7e308, -1.7e308, 1e9),
    fc.nat(9),
  )
  const adds = fc.array(fc.tuple(value, fc.constantFrom(1, 1, 1, 0.25, 1e6)), {
    minLength: 1,
    maxLength: 200,
    size: 'max',
  })
  const property = fc.property(
    adds,
    adds,
    fc.constantFrom(1, 5, 100),
    (ours, theirs, compression) => {
      const [built, other] = [ours, theirs].map((pairs) => {
        const digest = new TDigest({ compression })
        for (const [value, weight] of pairs) digest.add(value, weight)
        return digest
      })
      built.merge(other)
      for (const [value] of ours) built.add(value)
      const digest = built.clone()
      const values = [...ours, ...theirs].map(([value]) => value + 0).sort((a, b) => a - b)
      const quantiles = digest.quantile(GRID)
      expect([quantiles[0], quantiles.at(-1), ascending(quantiles)]).toEqual([
        values[0],
        values.at(-1),
        true,
      ])
      expect(ascending([0, ...digest.cdf(values), 1])).toBe(true)
      expect(ascending([digest.min, digest.trimmedMean(0.1, 0.9), digest.max])).toBe(true)
    },
  )
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('digests merge into an empty one', () => {
  const merged = new TDigest()
  for (const part of [[1, 2, 3], [], [10, 20]]) merged.merge(digestOf(part))
  expect([merged.count, merged.min, merged.max]).toEqual([5, 1, 20])
})

test('the state follows from the values alone, however they come and whatever is asked', () => {
  const values = Array.from({ length: 3000 }, (_, i) => Math.sin(i))
  const singly = new TDigest()
  for (const [i, value] of values.entries()) {
    singly.add(value)
    if (i % 700 === 0) singly.quantile(0.5)
  }
  const column = vectorFromArray([null, ...values], new Float64())
  expect([digestOf(values).digest(), digestOf(column).digest()]).toEqual(
    Array(2).fill(singly.digest()),
  )
})

test('bad values and questions are refused, and change nothing', () => {
  const digest = digestOf([1])
  const calls = [
    () => digest.add(Number.NaN),
    () => digest.add(1 / 0),
    () => digest.add('1'),
    () => digest.add(1, 0),
    () => digest.add(1, -1),
    () => digest.addMany([2, null]),
    () => digest.addMany(Float32Array.of(2, 1 / 0)),
    () => digest.addMany(2),
    () => digest.quantile(1.1),
    () => digest.quantile([0.5, Number.NaN]),
    () => digest.byRank(-1),
    () => digest.trimmedMean(0.5, 0.5),
    () => new TDigest({ compression: 0 }),
  ]
  for (const call of calls) refuses(call, 'INVALID_ARGUMENT')
  refuses(() => digest.merge(new TDigest({ compression: 50 })), 'INCOMPATIBLE', /compression/)
  refuses(() => new TDigest({ compression: 1e12 }), 'LIMIT_EXCEEDED')
  expect(digest.count).toBe(1)
  digest.add(2, Number.MAX_SAFE_INTEGER - 2)
  digest.add(3)
  refuses(() => digest.add(4), 'LIMIT_EXCEEDED')
  expect(digest.max).toBe(3)
  digest.close()
  refuses(() => digest.add(1), 'CLOSED')
})
