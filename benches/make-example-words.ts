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

const shape = `{'descr': '|i1', 'fortran_order': False, 'shape': (${WORDS}, ${GLOVE_DIM}), }`
// numpy's header: its mark, version 1.0, and the length of the 118 bytes that follow.
const header = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${shape.padEnd(117)}\n`, 'latin1')
writeFileSync(
  new URL('../examples/data/glove-vectors.npy', import.meta.url),
  Buffer.concat([header, new Uint8Array(levels.buffer)]),
)
