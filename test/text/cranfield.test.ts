import { readFileSync } from 'node:fs'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { CRANFIELD, documents, ndcg, queries } from '../support/cranfield.js'
import { keysOf } from '../support/exact.js'

const DIM = 384
const vectors = Float32Array.from(new Int8Array(readFileSync(new URL('minilm.i8', CRANFIELD))))
const vectorAt = (row) => vectors.subarray(row * DIM, (row + 1) * DIM)
const questions = queries.map(({ text }, at) => ({ text, vector: vectorAt(documents.length + at) }))

const index = new VectorIndex({ dim: DIM, fields: { text: 'text' } })
index.upsertMany(
  documents.map(({ id, text }, at) => ({ key: id, vector: vectorAt(at), metadata: { text } })),
)

const withData = test.runIf(documents.length > 0)
const quality = (search) => ndcg(questions.map((question) => keysOf(search(question))))

withData("text search ranks Cranfield as well as SQLite's FTS5, at 0.374", () => {
  expect(quality(({ text }) => index.searchText(text))).toBeGreaterThanOrEqual(0.374)
})

withData('hybrid search ranks it as well as rank fusion of FTS5 and the vectors, at 0.425', () => {
  expect(quality((question) => index.searchHybrid(question))).toBeGreaterThanOrEqual(0.425)
})
