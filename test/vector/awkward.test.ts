// A sample of awkward data. test/slow has every kind under every metric.

import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { DIM, vectorAt, words } from '../../examples/glove.js'
import { awkward } from '../support/awkward.js'
import { expectRecall } from '../support/default-recall.js'
import { recordsOf } from '../support/vectors.js'

describe.each([
  ['cosine', 'a large common offset'],
  ['l2', 'a drifting stream'],
  ['ip', 'unequal norms'],
])('default recall@10 under %s is 0.95 or more', (metric, kind) => {
  test('on GloVe', () => {
    const all = words.map((_, row) => vectorAt(row))
    expect(all[0]).toHaveLength(DIM)
    expectRecall(metric, { vectors: all.slice(0, 12_000), queries: all.slice(-60) })
  })

  test(`with ${kind}`, () => {
    expectRecall(metric, awkward(kind, { count: 4500, dim: 64, queries: 40 }))
  })
})

test('codes widen by themselves where four bits cannot separate the rows', () => {
  const bitsFor = (kind) => {
    const index = new VectorIndex({ dim: 64, metric: 'l2' })
    index.upsertMany(recordsOf(awkward(kind, { count: 5000, dim: 64 }).vectors))
    return index.info().codeBits
  }
  expect([bitsFor('plain noise'), bitsFor('tight clusters')]).toEqual([4, 8])
})
