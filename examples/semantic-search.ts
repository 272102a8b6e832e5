// Finds sentences by meaning. A sentence's vector here is the sum of its words' directions; a real
// program would ask an embedding model.

import { VectorIndex } from 'nearish'
import { DIM, vectorAt, words } from './glove.js'

const COMMON_WORDS = 100

function embed(text: string): number[] {
  const rows = text
    .toLowerCase()
    .split(/\W+/)
    .map((word) => words.indexOf(word))
  const vectors = rows.filter((row) => row >= COMMON_WORDS).map(vectorAt)
  return Array.from({ length: DIM }, (_, i) =>
    vectors.reduce((sum, vector) => sum + (vector[i] ?? 0) / Math.hypot(...vector), 0),
  )
}

const notes = [
  { text: 'The orchestra played a symphony', year: 2021 },
  { text: 'A guitar and drums on stage', year: 2024 },
  { text: 'Inflation pushed interest rates higher', year: 2024 },
  { text: 'Bake the bread with butter and flour', year: 2025 },
]

const index = new VectorIndex({ dim: DIM, keyType: 'number', fields: { year: 'number' } })
index.upsertMany(notes.map((note, key) => ({ key, vector: embed(note.text), metadata: note })))

const [hit] = index.search(embed('music concert'), {
  filter: { year: { $gte: 2023 } },
  includeMetadata: true,
})
console.log(hit?.metadata?.text)
