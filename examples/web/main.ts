// Searches word vectors in the page: `npm run start:web`.

import { VectorIndex } from 'nearish'
import { plot } from './plot.js'

const DIM = 100
const NPY_HEADER = 128
const BATCH = 1000

const element = <Name extends keyof HTMLElementTagNameMap>(name: Name) =>
  document.querySelector(name) as HTMLElementTagNameMap[Name]
const [input, list, progress] = [element('input'), element('ol'), element('progress')]
const status = document.querySelector('[role=status]') as Element
const figure = document.querySelector('svg') as SVGSVGElement

const words = (await (await fetch('/data/glove-words.txt')).text()).trim().split(/\s+/)
const vectors = new Float32Array(
  new Int8Array(await (await fetch('/data/glove-vectors.npy')).arrayBuffer(), NPY_HEADER),
)
const index = new VectorIndex({ dim: DIM })

async function show(): Promise<void> {
  const word = input.value.trim().toLowerCase()
  const row = words.indexOf(word)
  const vector = vectors.subarray(row * DIM, (row + 1) * DIM)
  const found = row < 0 ? [] : await index.searchAsync(vector, { k: 16, includeVector: true })
  if (word !== input.value.trim().toLowerCase()) return
  const hits = found.filter((hit) => hit.key !== word).slice(0, 15)
  status.textContent =
    row < 0
      ? `“${word}” is not among these words.`
      : `The nearest to “${word}”, with their cosine distances:`
  list.replaceChildren(
    ...hits.map(({ key, distance }) => {
      const [item, small] = [document.createElement('li'), document.createElement('small')]
      small.textContent = distance.toFixed(3)
      item.append(key, ' ', small)
      return item
    }),
  )
  plot(figure, row < 0 ? [] : [{ key: word, vector }, ...hits])
}

input.addEventListener('input', show)
// The commonest words go in first, and can be searched while the rest follow.
for (let start = 0; start < words.length; start += BATCH) {
  const keys = words.slice(start, start + BATCH)
  await index.upsertManyAsync({
    keys,
    vectors: vectors.subarray(start * DIM, (start + keys.length) * DIM),
  })
  progress.value = (start + keys.length) / words.length
  await show()
}
progress.hidden = true
