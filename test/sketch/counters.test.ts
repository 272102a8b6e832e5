import fc from 'fast-check'
import { CountMinSketch, TopK } from 'nearish'
import { describe, expect, test } from 'vitest'
import { tally, zipf } from '../../benches/datasets/random.js'
import { refuses } from '../support/errors.js'
import { range } from '../support/items.js'

const streamOf = (exponent) => Uint32Array.from(zipf([...range(600_000)], 1e6, exponent))
const stream = streamOf(1)
const quarters = (items) =>
  [0, 1, 2, 3].map((part) => items.subarray(part * 250_000, (part + 1) * 250_000))

function fed(sketch, items) {
  sketch.addMany(items)
  return sketch
}

describe('count-min', () => {
  test('never underestimates, and is within its error as often as promised', () => {
    const sketch = fed(new CountMinSketch({ error: 0.001, probability: 0.01 }), stream)
    expect(sketch.info()).toMatchObject({ width: 2000, depth: 7, total: 1e6 })
    const counts = tally(stream)
    const excess = sketch
      .estimateMany(counts.map(([item]) => item))
      .map((estimate, i) => estimate - counts[i][1])
    expect(excess.every((over) => over >= 0)).toBe(true)
    expect(excess.filter((over) => over > 1000).length).toBeLessThan(0.01 * counts.length)
  })

  test('parts merge into exactly the sketch of the whole', () => {
    const merged = new CountMinSketch()
    for (const part of quarters(stream)) merged.merge(fed(new CountMinSketch(), part))
    expect(merged.digest()).toBe(fed(new CountMinSketch(), stream).digest())
  })

  test('counts do not wrap, and weights multiply', () => {
    const sketch = new CountMinSketch({ width: 10, depth: 2 })
    expect([sketch.add('a', 3e9), sketch.add('a', 3e9), sketch.add('a', 0)]).toEqual([
      3e9, 6e9, 6e9,
    ])
    const copy = sketch.clone()
    sketch.merge(sketch, 3)
    sketch.merge(copy, -1)
    expect([sketch.estimate('a'), sketch.total]).toEqual([18e9, 18e9])
    refuses(() => sketch.merge(copy, -4), 'INVALID_ARGUMENT', /negative weight/)
    refuses(() => sketch.merge(copy, 2 ** 52), 'LIMIT_EXCEEDED')
    refuses(() => sketch.add('b', Number.MAX_SAFE_INTEGER), 'LIMIT_EXCEEDED')
    expect([sketch.estimate('a'), sketch.total]).toEqual([18e9, 18e9])
  })

  test('bad options, counts and merges are refused', () => {
    for (const options of [
      { width: 0 },
      { error: 1 },
      { probability: 0 },
      { width: 5, error: 0.1 },
      { depth: 1e9 },
    ]) {
      refuses(() => new CountMinSketch(options), 'INVALID_ARGUMENT')
    }
    refuses(() => new CountMinSketch({ error: 1e-300 }), 'LIMIT_EXCEEDED')
    const sketch = new CountMinSketch()
    refuses(() => sketch.add('a', -1), 'INVALID_ARGUMENT', /count/)
    refuses(() => sketch.addMany(['a', 'b'], [1, 0.5]), 'INVALID_ARGUMENT', /^row 1: count/)
    refuses(() => sketch.addMany(['a', 'b'], [1]), 'INVALID_ARGUMENT', /2 items need/)
    refuses(() => sketch.merge(new CountMinSketch({ width: 9 })), 'INCOMPATIBLE', /width/)
    expect(sketch.total).toBe(0)
  })
})

describe('top-K', () => {
  test.each([0.8, 1, 1.3])('finds the top 100 of a million Zipf draws, exponent %d', (exponent) => {
    const items = streamOf(exponent)
    const counts = new Map(
      tally(items)
        .slice(0, 1000)
        .map(([item, count]) => [String(item), count]),
    )
    const border = [...counts.values()][99]
    const found = (top) => top.list().filter(({ item }) => counts.get(item) >= border).length
    const whole = fed(new TopK({ k: 100 }), items)
    const merged = new TopK({ k: 100 })
    for (const part of quarters(items)) merged.merge(fed(new TopK({ k: 100 }), part))
    expect(found(whole)).toBeGreaterThanOrEqual(98)
    expect(found(merged)).toBeGreaterThanOrEqual(95)
    for (const [top, share] of [
      [whole, 0.95],
      [merged, 0.95],
    ]) {
      for (const { item, count } of top.list()) {
        expect(count).toBeLessThanOrEqual(counts.get(item))
        expect(count).toBeGreaterThan(share * counts.get(item))
      }
    }
  })

  test('add gives the item that it pushed off', () => {
    const top = new TopK({ k: 2 })
    expect([top.add('', 1), top.add('b\0é', 5), top.add('c'), top.add('c')]).toEqual([
      null,
      null,
      null,
      '',
    ])
    expect(top.list()).toEqual([
      { item: 'b\0é', count: 5 },
      { item: 'c', count: 2 },
    ])
    expect([top.has('c'), top.has(''), top.estimate(''), top.estimate('never')]).toEqual([
      true,
      false,
      1,
      0,
    ])
  })

  test('items come back as bytes if asked', () => {
    const top = TopK.fromBytes(new TopK({ k: 1, itemType: 'bytes' }).toBytes())
    top.add(Uint8Array.of(255, 0))
    expect([top.add(7, 2), top.list()]).toEqual([
      Uint8Array.of(255, 0),
      [{ item: Uint8Array.of(55), count: 2 }],
    ])
  })

  test('on any stream the list is sorted, has no repeat and overcounts nothing', () => {
    const adds = fc.array(
      fc.tuple(fc.constantFrom(...'abcdef'), fc.constantFrom(0, 1, 1, 3, 1e9)),
      { maxLength: 60 },
    )
    const property = fc.property(
      adds,
      adds,
      fc.constantFrom(0.5, 0.999_999, 1),
      (ours, theirs, decay) => {
        const [top, other] = [ours, theirs].map((stream) => {
          const sketch = new TopK({ k: 3, width: 2, depth: 2, decay })
          sketch.addMany(
            stream.map(([item]) => item),
            stream.map(([, count]) => count),
          )
          return sketch
        })
        top.merge(other)
        const list = TopK.fromBytes(top.toBytes()).list()
        const truth = (item) =>
          [...ours, ...theirs].reduce(
            (sum, [added, count]) => sum + (added === item ? count : 0),
            0,
          )
        expect(new Set(list.map(({ item }) => item)).size).toBe(
          Math.min(3, [...'abcdef'].filter(truth).length),
        )
        expect(list).toEqual(list.toSorted((a, b) => b.count - a.count))
        for (const item of 'abcdef') expect(top.estimate(item)).toBeLessThanOrEqual(truth(item))
      },
    )
    fc.assert(property, { seed: 1, numRuns: 300 })
  })

  test('a stream gives the same state, even across a snapshot', () => {
    const first = fed(new TopK({ k: 20 }), stream.subarray(0, 5e4))
    const resumed = fed(TopK.fromBytes(first.toBytes()), stream.subarray(5e4, 1e5))
    expect(resumed.digest()).toBe(fed(new TopK({ k: 20 }), stream.subarray(0, 1e5)).digest())
  })

  test('bad options, and items past maxBytes, are refused', () => {
    for (const options of [
      undefined,
      {},
      { k: 0 },
      { k: 1, decay: 0 },
      { k: 1, decay: 1.1 },
      { k: 1, itemType: 'x' },
    ]) {
      refuses(() => new TopK(options), 'INVALID_ARGUMENT')
    }
    refuses(() => new TopK({ k: 1e9 }), 'LIMIT_EXCEEDED')
    refuses(() => new TopK({ k: 1, maxBytes: 1e5 }).add('x'.repeat(1e5)), 'FULL')
    refuses(() => new TopK({ k: 1 }).merge(new TopK({ k: 2 })), 'INCOMPATIBLE', /k is 1/)
  })
})
