// Writes the slice of GloVe that `npm start` searches. See examples/data/README.md.

import { writeFileSync } from 'node:fs'
import { GLOVE_DIM, readGlove } from './datasets/glove.js'

const WORDS = 25_000

const { words, vectorOf } = readGlove()
const kept = words.filter((word) => /^[a-z]+$/.test(word)).slice(0, WORDS)
const levels = new Int8Array(WORDS * GLOVE_DIM)
kept.forEach((word, row) => {
  const vector = vectorOf(word)
  // Cosine ignores length, so each row is scaled to fill a byte and the scale is not kept.
  const scale = 127 / Math.max(...vector.map(Math.abs))
  levels.set(
    vector.map((value) => Math.round(value * scale)),
    row * GLOVE_DIM,
  )
})
writeFileSync(new URL('../examples/data/glove-words.txt', import.meta.url), `${kept.join('\n')}\n`)
writeFileSync(new URL('../examples/data/glove-vectors.i8', import.meta.url), levels)
