// Finds support notes by meaning, by their words, and by both. Run it with `npm run start:search`.

import { VectorIndex } from 'nearish'
import { DIM, embed } from './minilm/embed.js'

const notes = [
  'XR-2000: if paper gets stuck inside, open the rear flap.',
  'XR-2000: the paper manual is sold separately.',
  'XR-3000: to clear a paper jam, lift the lid and remove the crumpled sheet.',
  'LP-410: a paper jam is often caused by damp envelopes.',
  'LP-410: hold the blue button to join a wireless network.',
  'Keep paper dry, and fan it before loading so that it does not jam.',
  'Refunds reach your card within five working days.',
  'Our office is closed on public holidays.',
]

const index = new VectorIndex({ dim: DIM, keyType: 'number', fields: { text: 'text' } })
for (const [key, text] of notes.entries()) {
  index.upsert({ key, vector: await embed(text), metadata: { text } })
}

// Embeddings can hardly tell one model number from another, and words miss a paraphrase.
const text = process.argv[2] ?? 'paper jam in my XR-2000'
const vector = await embed(text)
const answers = {
  meaning: index.search(vector, { k: 1 }),
  words: index.searchText(text, { k: 1 }),
  both: index.searchHybrid({ text, vector }, { k: 1 }),
}

console.log(`Query:      ${text}`)
for (const [way, [hit]] of Object.entries(answers)) {
  console.log(`By ${way}:`.padEnd(12) + (hit ? notes[hit.key] : 'nothing'))
}
