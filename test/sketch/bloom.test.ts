import { BloomFilter, CuckooFilter } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { falseRate, range, sum, trial } from '../support/items.js'

function holding(items, options) {
  const filter = new BloomFilter(options)
  filter.addMany(items)
  return filter
}

test('add says whether an item was new', () => {
  const filter = new BloomFilter()
  expect([filter.has('a'), filter.add('a'), filter.add('a'), filter.has('a')]).toEqual([
    false,
    true,
    false,
    true,
  ])
  expect([filter.addMany(['b', 'a', 'b']), filter.size]).toEqual([Uint8Array.of(1, 0, 0), 2])
  expect(filter.info()).toMatchObject({
    capacity: 100,
    errorRate: 0.01,
    expansion: 2,
    layers: 1,
    layout: 'native',
  })
})

describe.each([1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6])(
  'a rate of %d holds, with no false negative',
  (errorRate) => {
    const { probes, bound } = trial(errorRate)
    test.each([
      ['tiny', { capacity: 3, scaling: false }, 3],
      ['small', { capacity: 150, scaling: false }, 150],
      ['large', { capacity: 1e5, scaling: false }, 1e5],
      ['much grown', { capacity: 100 }, 1e5],
    ])('in a %s filter', (_, options, count) => {
      const filter = holding(range(count), { errorRate, ...options })
      expect(sum(filter.hasMany(range(count)))).toBe(count)
      expect(falseRate(filter, probes)).toBeLessThanOrEqual(bound)
      expect(filter.info().estimatedErrorRate).toBeLessThanOrEqual(errorRate)
    })
  },
)

test('the rate holds for each of many small filters, not only on average', () => {
  for (const capacity of [10, 47, 95, 500]) {
    const rates = Array.from({ length: 20 }, (_, seed) =>
      falseRate(holding(range(capacity), { capacity, seed, scaling: false }), 1e5),
    )
    expect(Math.max(...rates)).toBeLessThanOrEqual(0.01)
  }
})

test.each(['native', 'redis'])(
  'estimatedErrorRate is near the measured rate in the %s layout',
  (layout) => {
    const filter = holding(range(1e5), { capacity: 1000, errorRate: 0.02, layout })
    expect(filter.info().estimatedErrorRate / falseRate(filter, 1e6)).toBeCloseTo(1, 0.7)
  },
)

test.each([1e4, 1e6, 3.5e6])(
  'a filter for %i items at 1% takes at most 11 bits an item',
  (capacity) => {
    expect(
      (8 * new BloomFilter({ capacity, scaling: false }).info().bytes) / capacity,
    ).toBeLessThanOrEqual(11)
  },
)

test.each(['native', 'redis'])(
  'a %s filter of over 2³² bits spreads its items over all of them',
  (layout) => {
    const filter = holding(range(20), { capacity: 7e8, scaling: false, layout })
    expect(8 * filter.info().bytes).toBeGreaterThan(1.5 * 2 ** 32)
    expect([sum(filter.hasMany(range(20))), falseRate(filter, 20)]).toEqual([20, 0])
    const bytes = Buffer.from(filter.toBytes().buffer)
    filter.close()
    expect(
      bytes.subarray(2 ** 29 + 4096, -8).equals(Buffer.alloc(bytes.length - 2 ** 29 - 4104)),
    ).toBe(false)
  },
)

test('layers follow the expansion', () => {
  expect(holding(range(200), { capacity: 10, expansion: 3 }).info()).toMatchObject({
    layers: 4,
    capacity: 400,
  })
})

test('a full filter refuses new items, and says how many of a batch went in', () => {
  const filter = new BloomFilter({ capacity: 5000, errorRate: 1e-9, scaling: false })
  expect(() => filter.addMany([...range(9000)])).toThrow(
    expect.objectContaining({ code: 'FULL', added: 5000 }),
  )
  refuses(() => filter.addMany([1, 'new']), 'FULL', /the first 1 of 2 items went in/)
  refuses(() => filter.add('new'), 'FULL', /capacity of 5000/)
  expect([filter.size, filter.add(4999), filter.has(5000)]).toEqual([5000, false, false])
})

test('growth ends at maxBytes, just where maxScaledCapacity said', () => {
  const filter = new BloomFilter({ maxBytes: 50_000 })
  const { maxScaledCapacity } = filter.info()
  refuses(() => filter.addMany(range(1e5)), 'FULL', /maxBytes of 50000/)
  expect(filter.size).toBe(maxScaledCapacity)
  expect(filter.info().bytes).toBeLessThanOrEqual(50_000)
})

test.each(['native', 'redis'])('validateScaleTo is exact in the %s layout', (layout) => {
  const options = { layout, maxBytes: 128 * 2 ** 20 }
  expect(
    new BloomFilter({ ...options, validateScaleTo: 26_214_300 }).info().maxScaledCapacity,
  ).toBe(26_214_300)
  refuses(
    () => new BloomFilter({ ...options, validateScaleTo: 26_214_301 }),
    'LIMIT_EXCEEDED',
    /scales to 26214300/,
  )
})

test.each([
  [{ errorRate: 0 }],
  [{ errorRate: 1 }],
  [{ errorRate: Number.NaN }],
  [{ errorRate: 5e-324 }],
  [{ errorRate: '0.1' }],
  [{ capacity: 0 }],
  [{ capacity: -1 }],
  [{ capacity: 1e17 }],
  [{ capacity: 2.5 }],
  [{ expansion: 0 }],
  [{ expansion: 1e6 }],
  [{ tighteningRatio: 1 }],
  [{ layout: 'other' }],
  [{ layout: 'redis', seed: 1 }],
  [{ scaling: false, validateScaleTo: 5 }],
  [{ errorrate: 0.1 }],
])('the options %o are refused', (options) => {
  refuses(
    () => new BloomFilter(options),
    'INVALID_ARGUMENT',
    new RegExp(Object.keys(options).at(-1)),
  )
})

test('a first layer past maxBytes is refused', () => {
  refuses(() => new BloomFilter({ capacity: 9e15 }), 'LIMIT_EXCEEDED', /maxBytes is 1073741824/)
})

describe.each(['native', 'redis'])('merging in the %s layout', (layout) => {
  test('parts that fit make the filter of the whole', () => {
    const options = { capacity: 20_000, scaling: false, layout }
    const merged = holding(range(10_000), options)
    merged.merge(holding(range(10_000, 5000), options))
    const probes = range(1e5)
    expect(
      Buffer.compare(merged.hasMany(probes), holding(range(15_000), options).hasMany(probes)),
    ).toBe(0)
    expect(merged.size / 15_000).toBeCloseTo(1, 1.5)
  })

  test('grown filters lose no member, their rates only add, and growth goes on', () => {
    const merged = holding(range(500), { layout })
    for (const part of [1, 2, 3]) merged.merge(holding(range(20_000, 20_000 * part), { layout }))
    merged.addMany(range(19_500, 500))
    expect(sum(merged.hasMany(range(80_000)))).toBe(80_000)
    const measured = falseRate(merged, 2e5)
    expect(measured).toBeLessThan(0.04)
    expect(merged.info().estimatedErrorRate / measured).toBeCloseTo(1, 0.3)
    expect(sum(BloomFilter.fromChunks(merged.scanDump()).hasMany(range(80_000)))).toBe(80_000)
  })

  test('a filter merged with itself is unchanged', () => {
    const filter = holding(range(1000), { layout })
    const digest = filter.digest()
    filter.merge(filter)
    expect(filter.digest()).toBe(digest)
  })
})

test('a merge of other options, or another kind, is refused', () => {
  for (const other of [
    { seed: 1 },
    { capacity: 101 },
    { errorRate: 0.02 },
    { layout: 'redis' },
    { expansion: 4 },
  ]) {
    refuses(
      () => new BloomFilter().merge(new BloomFilter(other)),
      'INCOMPATIBLE',
      new RegExp(Object.keys(other)[0]),
    )
  }
  refuses(() => new BloomFilter().merge(new CuckooFilter()), 'INCOMPATIBLE', /CuckooFilter/)
  refuses(() => new BloomFilter().merge({}), 'INVALID_ARGUMENT', /other must be a BloomFilter/)
})
