import fc from 'fast-check'
import { CuckooFilter } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { falseRate, range, sum, trial } from '../support/items.js'

function holding(items, options) {
  const filter = new CuckooFilter(options)
  filter.addMany(items)
  return filter
}

/** Says whether the item went in. Any refusal must be FULL. */
function tryAdd(filter, item) {
  try {
    filter.add(item)
    return true
  } catch (error) {
    expect(error.code).toBe('FULL')
    return false
  }
}

describe.each([1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6])(
  'a rate of %d holds, with no false negative',
  (errorRate) => {
    const { probes, bound } = trial(errorRate, 5)
    test.each([
      ['tiny', { capacity: 3, expansion: 0 }, 3],
      ['large', { capacity: 1e5, expansion: 0 }, 1e5],
      ['much grown', { capacity: 100 }, 5e4],
    ])('in a %s filter', (_, options, count) => {
      const filter = holding(range(count), { errorRate, ...options })
      expect(sum(filter.hasMany(range(count)))).toBe(count)
      const enough = probes > 2e5 ? { probes, bound } : trial(errorRate, 2e5 * errorRate)
      expect(falseRate(filter, enough.probes)).toBeLessThanOrEqual(enough.bound)
      expect(filter.info().estimatedErrorRate).toBeLessThanOrEqual(errorRate)
    })
  },
)

test.each([1000, 1025, 16_385, 100_000, 262_145])(
  '%i items at 1% take at most 14 bits each',
  (capacity) => {
    const info = holding(range(capacity), { capacity }).info()
    expect(info.layers).toBe(1)
    expect((8 * info.bytes) / capacity).toBeLessThanOrEqual(14)
  },
)

test.each([1, 2, 3, 4, 8])('buckets of %i take the capacity asked for', (bucketSize) => {
  for (const capacity of [1, 7, 60, 20_000]) {
    expect(holding(range(capacity), { capacity, bucketSize, expansion: 0 }).size).toBe(capacity)
  }
})

describe.each(['native', 'redis'])('in the %s layout', (layout) => {
  test('copies are counted and deleted one at a time', () => {
    const filter = new CuckooFilter({ layout })
    expect([filter.addIfAbsent('a'), filter.addIfAbsent('a'), filter.add('a')]).toEqual([
      true,
      false,
      undefined,
    ])
    expect([filter.count('a'), filter.size, filter.delete('a'), filter.has('a')]).toEqual([
      2,
      2,
      true,
      true,
    ])
    expect(filter.deleteMany(['a', 'a'])).toEqual(Uint8Array.of(1, 0))
    expect(filter.info()).toMatchObject({ size: 0, deleted: 2, layout })
    expect(filter.addMany(['b', 'b'], { ifAbsent: true })).toEqual(Uint8Array.of(1, 0))
  })

  test('no item that went in is lost, whatever is refused, grown, merged or deleted', () => {
    const options = fc.record({
      capacity: fc.integer({ min: 2, max: 60 }),
      bucketSize: fc.constantFrom(1, 2, 4, 9, 255),
      maxIterations: fc.constantFrom(1, 20),
      expansion: fc.constantFrom(0, 1, 2, 4),
      maxBytes: fc.constant(20_000),
    })
    const items = fc.array(fc.nat(2000), { maxLength: 900, size: 'max' })
    const property = fc.property(options, items, items, (options, ours, theirs) => {
      const make = () =>
        new CuckooFilter({ ...options, layout, ...(layout === 'native' && { errorRate: 0.5 }) })
      const [filter, other] = [make(), make()]
      const held = ours.filter((item) => tryAdd(filter, item))
      const incoming = theirs.filter((item) => tryAdd(other, item))
      const before = filter.digest()
      try {
        filter.merge(other)
        held.push(...incoming)
      } catch (error) {
        expect([error.code, filter.digest()]).toEqual(['FULL', before])
      }
      const [deleted, kept] = [0, 1].map((half) => held.filter((_, i) => i % 2 === half))
      expect(sum(filter.deleteMany(deleted))).toBe(deleted.length)
      const copy = CuckooFilter.fromChunks(filter.scanDump())
      expect([copy.size, sum(copy.hasMany(kept))]).toEqual([kept.length, kept.length])
    })
    fc.assert(property, { seed: 1, numRuns: 60 })
  })

  test.each([1, 2])(
    'one hot item takes little memory and leaves room, at expansion %i',
    (expansion) => {
      const filter = new CuckooFilter({ layout, expansion })
      const accepted = sum(Array.from({ length: 500 }, () => tryAdd(filter, 'hot')))
      expect(filter.count('hot')).toBe(accepted)
      expect(filter.info().bytes).toBeLessThan(layout === 'native' ? 2000 : 140_000)
      if (layout === 'native') expect(accepted).toBe(500)
      expect(sum(filter.addMany(range(300)))).toBe(300)
    },
  )
})

test('deletes make room again, so churn does not grow the filter', () => {
  const filter = holding(range(5000), { capacity: 5000 })
  for (let start = 0; start < 50_000; start += 1000) {
    filter.deleteMany(range(1000, start))
    filter.addMany(range(1000, start + 5000))
  }
  expect(filter.info()).toMatchObject({ layers: 1, size: 5000 })
})

test('native filters merge however full they are, and estimatedErrorRate tells the cost', () => {
  const merged = new CuckooFilter({ capacity: 1000 })
  for (const part of [0, 1, 2, 3])
    merged.merge(holding(range(10_000, 10_000 * part), { capacity: 1000 }))
  expect(sum(merged.hasMany(range(40_000)))).toBe(40_000)
  expect(merged.info().estimatedErrorRate / falseRate(merged, 1e5)).toBeCloseTo(1, 0.3)
})

test.each([
  [{ errorRate: 0 }],
  [{ errorRate: 1 }],
  [{ errorRate: 1e-20 }],
  [{ capacity: 0 }],
  [{ capacity: 1e17 }],
  [{ bucketSize: 256 }],
  [{ maxIterations: 0 }],
  [{ expansion: -1 }],
  [{ layout: 'redis', errorRate: 0.01 }],
])('the options %o are refused', (options) => {
  refuses(
    () => new CuckooFilter(options),
    'INVALID_ARGUMENT',
    new RegExp(Object.keys(options).at(-1)),
  )
})

test('sizes past maxBytes, and merges of other options, are refused', () => {
  refuses(() => new CuckooFilter({ capacity: 9e15 }), 'LIMIT_EXCEEDED')
  refuses(
    () => holding(range(1e5), { maxBytes: 10_000 }),
    'FULL',
    /maxBytes of 10000; the first \d+ of/,
  )
  refuses(() => new CuckooFilter().merge(new CuckooFilter({ seed: 1 })), 'INCOMPATIBLE', /seed/)
})
