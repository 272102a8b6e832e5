import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { vectorAt } from '../../examples/glove.js'
import { refuses } from '../support/errors.js'
import { keysOf, nearest, recall } from '../support/exact.js'
import { leadersOf } from '../support/model.js'
import { gaussian, randomVectors, seeded } from '../support/vectors.js'

const random = seeded(1)
const near = (centre, noise) => centre.map((value) => value + noise * gaussian(random))
const chunksOf = (centres, count, noise) =>
  centres.flatMap((centre, doc) =>
    Array.from({ length: count(doc) }, (_, chunk) => ({
      key: `${doc}:${chunk}`,
      vector: near(centre, noise),
      metadata: { doc: `d${doc}` },
    })),
  )

const tight = randomVectors(200, 64)
const words = Array.from({ length: 2000 }, (_, row) => vectorAt(row))
const SETS = {
  'documents of 60 near copies': [
    chunksOf(tight, () => 60, 0.1),
    [...tight.slice(0, 15).map((centre) => near(centre, 1.5)), ...randomVectors(15, 64, 5)],
  ],
  'loose documents of very unequal sizes': [
    chunksOf(words, (doc) => Math.ceil(1200 / (doc + 1)), 0.3),
    Array.from({ length: 30 }, (_, row) => vectorAt(17 * row * row)),
  ],
}

describe.each(Object.entries(SETS))('%s', (_, [rows, queries]) => {
  const truths = queries.map((query) =>
    leadersOf(nearest('cosine', rows, query, rows.length), ({ key }) => key.split(':')[0]).slice(
      0,
      10,
    ),
  )

  test.each(['hnsw', 'flat', 'ivf'])(
    '%s finds the best chunks of the nearest groups',
    async (algorithm) => {
      const index = new VectorIndex({ dim: queries[0].length, algorithm, fields: { doc: 'tag' } })
      index.upsertMany(rows)
      const found = index.searchMany(queries, { groupBy: 'doc' })
      expect(found.map((hits) => hits.length)).toEqual(queries.map(() => 10))
      expect(recall(found, truths)).toBeGreaterThanOrEqual(0.95)
      expect(keysOf(await index.searchAsync(queries[0], { groupBy: 'doc', exact: true }))).toEqual(
        keysOf(truths[0]),
      )
    },
  )
})

test.each(['hnsw', 'flat', 'ivf'])(
  '%s gives k groups, however large the nearest is',
  (algorithm) => {
    const index = new VectorIndex({ dim: 2, metric: 'l2', algorithm, fields: { doc: 'number' } })
    const docOf = (row) => Math.max(0, row - 5995)
    index.upsertMany(
      Array.from({ length: 6000 }, (_, row) => ({
        key: `${row}`,
        vector: [row, row % 2],
        metadata: { doc: docOf(row) },
      })),
    )
    const keys = (options) => keysOf(index.search([0, 0], { groupBy: 'doc', ...options }))
    expect(keys({ k: 3 })).toEqual(['0', '5996', '5997'])
    expect(keys({ k: 1e9 })).toEqual(['0', '5996', '5997', '5998', '5999'])
    expect(keys({ maxDistance: 5996.5 ** 2, filter: { $key: { $ne: '0' } } })).toEqual([
      '1',
      '5996',
    ])
    refuses(
      () => keys({ groupBy: 'docs' }),
      'INVALID_ARGUMENT',
      /groupBy must be one of the index's fields, \["doc"\]/,
    )
  },
)

test('a row is a hit if it leads any of its groups, or has none', () => {
  const index = new VectorIndex({ dim: 1, metric: 'l2', keyType: 'number', fields: { doc: 'tag' } })
  const docs = [['a', 'b'], 'b', undefined, ['b', 'c'], [], 'c', 'd']
  index.upsertMany(docs.map((doc, key) => ({ key, vector: [key], metadata: { doc } })))
  expect(keysOf(index.search([0], { groupBy: 'doc' }))).toEqual([0, 2, 3, 4, 6])
})
