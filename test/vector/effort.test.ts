// A numeric `ef` is the effort of a usual query, and each search takes what its own query needs.

import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { nearest, recall } from '../support/exact.js'
import { randomVectors, recordsOf } from '../support/vectors.js'

const DIM = 48

/** Rows that vary in only so many dimensions. The more those are, the harder they are to search. */
const region = (count, varying, offset, seed) =>
  randomVectors(count, DIM, seed).map((row) => row.map((x, at) => (at < varying ? x : 0) + offset))

const records = recordsOf([...region(6000, DIM, 0, 1), ...region(12_000, 6, 3, 2)])
  .map((record, at) => ({ ...record, metadata: { place: (at * 7919) % 18_000 } }))
  .sort((a, b) => a.metadata.place - b.metadata.place)
const [hard, easy] = [region(60, DIM, 0, 3), region(60, 6, 3, 4)]
const index = new VectorIndex({ dim: DIM, metric: 'l2', fields: { place: 'number' } })
index.upsertMany(records)

const truthsOf = (queries) => queries.map((query) => nearest('l2', records, query))

test('a hard query gets a wider beam than the one that a filter holds it to', () => {
  const truths = truthsOf(hard)
  const fixed = recall(index.searchMany(hard, { ef: 16, filter: { place: { $gt: 0 } } }), truths)
  expect(fixed).toBeLessThan(0.85)
  expect(recall(index.searchMany(hard, { ef: 16 }), truths)).toBeGreaterThan(fixed + 0.03)
})

test('an easy query keeps its recall', () => {
  expect(recall(index.searchMany(easy, { ef: 32 }), truthsOf(easy))).toBeGreaterThanOrEqual(0.99)
})

test('a snapshot knows what is usual, and so gives the same answers', () => {
  const loaded = VectorIndex.fromBytes(index.toBytes())
  expect(loaded.searchMany(hard, { ef: 16 })).toEqual(index.searchMany(hard, { ef: 16 }))
})
