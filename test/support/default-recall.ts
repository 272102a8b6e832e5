import { VectorIndex } from 'nearish'
import { expect } from 'vitest'
import { nearest, recall } from './exact.js'
import { recordsOf } from './vectors.js'

const FILLS = {
  'in one batch': (index, records) => index.upsertMany(records),
  'one by one': (index, records) => records.map((record) => index.upsert(record)),
}

/** Expects a recall@10 of 0.95 or more from an index with default options, however it is filled. */
export function expectRecall(metric, { vectors, queries }) {
  const records = recordsOf(vectors)
  const truths = queries.map((query) => nearest(metric, records, query))
  for (const [how, fill] of Object.entries(FILLS)) {
    const index = new VectorIndex({ dim: vectors[0].length, metric })
    fill(index, records)
    expect(recall(index.searchMany(queries), truths), how).toBeGreaterThanOrEqual(0.95)
    index.close()
  }
}
