// An item that has more than 1 / (k + 1) of the total is always listed.

import fc from 'fast-check'
import { TopK } from 'nearish'
import { expect, test } from 'vitest'
import { seeded } from '../../benches/datasets/random.js'

const steady = Uint32Array.from({ length: 300_000 }, (_, i) => i % 1000)

test('a leader that comes late is first on the list, whatever its name', () => {
  const before = new TopK({ k: 10 })
  before.addMany(steady)
  for (let name = 0; name < 20; name++) {
    const top = before.clone()
    top.addMany(Array(100_000).fill(`late ${name}`))
    expect(top.list()[0]).toEqual({ item: `late ${name}`, count: 100_000 })
  }
})

/** A stretch of a stream: a share of it goes to a few leaders, and the rest is spread evenly. */
const phase = fc.record({
  length: fc.integer({ min: 1, max: 4000 }),
  leader: fc.nat(12),
  leaders: fc.integer({ min: 1, max: 6 }),
  share: fc.constantFrom(0, 0.3, 0.6, 1),
  spread: fc.constantFrom(3, 15, 60, 1e6),
  weight: fc.constantFrom(1, 1, 1, 7, 1e6),
  sketch: fc.nat(2),
  after: fc.constantFrom('nothing', 'nothing', 'snapshot', 'merge'),
})
const options = fc.record({
  k: fc.integer({ min: 1, max: 8 }),
  width: fc.constantFrom(1, 8, undefined),
  depth: fc.constantFrom(1, 3),
  decay: fc.constantFrom(0.01, 0.9, 1),
  seed: fc.nat(99),
})

function check({ top, counts }) {
  const { k, width, total } = top.info()
  const missed = total / (Math.max(2 * k, Math.floor(width / 4)) + 1)
  const wrong = [...counts].filter(([item, count]) => {
    const estimate = top.estimate(item)
    return (
      estimate > count || estimate < count - missed || (count > total / (k + 1) && !top.has(item))
    )
  })
  expect(wrong).toEqual([])
}

test('the bounds hold against exact counts as leaders change, with weights, snapshots and merges', () => {
  const property = fc.property(
    options,
    fc.array(phase, { maxLength: 10, size: 'max' }),
    (options, phases) => {
      const random = seeded(options.seed)
      const below = (count) => Math.floor(random() * count)
      const sketches = [0, 1, 2].map(() => ({ top: new TopK(options), counts: new Map() }))
      const tally = ({ counts }, item, count) => counts.set(item, (counts.get(item) ?? 0) + count)
      for (const { length, leader, leaders, share, spread, weight, sketch, after } of phases) {
        const [own, other] = [sketches[sketch], sketches[(sketch + 1) % 3]]
        const items = Array.from({ length }, () =>
          random() < share ? leader + below(leaders) : 100 + below(spread),
        )
        const weights = items.map(() => 1 + below(weight))
        own.top.addMany(items, weights)
        for (const [row, item] of items.entries()) tally(own, item, weights[row])
        check(own)
        if (after === 'snapshot') own.top = TopK.fromBytes(own.top.toBytes())
        if (after !== 'merge') continue
        other.top.merge(own.top)
        for (const [item, count] of own.counts) tally(other, item, count)
        check(other)
      }
    },
  )
  fc.assert(property, { seed: 1, numRuns: 150 })
})

test('the bounds hold after every add, where many items are close to the share', () => {
  for (let seed = 0; seed < 60; seed++) {
    const [random, k] = [seeded(seed), 1 + (seed % 4)]
    const own = { top: new TopK({ k, width: 1, depth: 1, decay: 0.01 }), counts: new Map() }
    for (let step = 0; step < 300; step++) {
      // The favourite changes every hundred steps, among a crowd that grows.
      const item = Math.floor(random() ** 3 * (k + 2 + step / 10) + step / 100)
      own.top.add(item)
      own.counts.set(item, (own.counts.get(item) ?? 0) + 1)
      check(own)
    }
  }
})
