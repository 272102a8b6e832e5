import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { DIM, vectorAt, words } from '../../examples/glove.js'
import { AWKWARD, awkward } from '../support/awkward.js'
import { nearest, recall } from '../support/exact.js'
import { recordsOf } from '../support/vectors.js'

const FILLS = {
  'in one batch': (index, records) => index.upsertMany(records),
  'one by one': (index, records) => records.map((record) => index.upsert(record)),
}

function expectRecall(metric, { vectors, queries }) {
  const records = recordsOf(vectors)
  const truths = queries.map((query) => nearest(metric, records, query))
  for (const [how, fill] of Object.entries(FILLS)) {
    const index = new VectorIndex({ dim: vectors[0].length, metric })
    fill(index, records)
    expect(recall(index.searchMany(queries), truths), how).toBeGreaterThanOrEqual(0.95)
    index.close()
  }
}

describe.each(['cosine', 'l2', 'ip'])('default recall@10 under %s is 0.95 or more', (metric) => {
  test('on GloVe', () => {
    const all = words.map((_, row) => vectorAt(row))
    expect(all[0]).toHaveLength(DIM)
    expectRecall(metric, { vectors: all.slice(0, 12_000), queries: all.slice(-60) })
  })

  test.each(Object.keys(AWKWARD))('with %s', (kind) => {
    for (const shape of ['clusters', 'noise']) {
      expectRecall(metric, awkward(kind, { count: 4500, dim: 64, queries: 40, shape }))
    }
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
