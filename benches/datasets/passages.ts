// The entries of the Collaborative International Dictionary of English (GPL) as passages, and
// Princeton's WordNet as queries, from Debian's packages.

import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { cached, debianFile } from './cache.js'
import { GLOVE_DIM, readGlove } from './glove.js'
import { shuffled } from './random.js'
import { parsed } from './words.js'

export const QUERIES = 500

export interface Passage {
  text: string
  /** The mean direction of its words in GloVe. */
  vector: Float32Array
}

export interface Passages {
  passages: Passage[]
  /** Names of two or three words, and definitions of six or more. */
  names: Passage[]
  sentences: Passage[]
}

function entries(): string[] {
  const path = debianFile('dict-gcide', 'usr/share/dictd/gcide.dict.dz')
  const tidy = (entry: string) =>
    entry
      .replace(/\\[^\\]*\\|\[[^\]]*\]|[{}]/g, '')
      .replace(/\s+/g, ' ')
      .trim()
  const all = gunzipSync(readFileSync(path))
    .toString('latin1')
    .split(/\n\n(?=\S)/)
    .map(tidy)
  return shuffled(
    all.filter((entry) => entry.split(' ').length >= 6),
    1,
  )
}

function questions(): string[] {
  const text = readFileSync(debianFile('wordnet-base', 'usr/share/wordnet/data.noun'), 'utf8')
  const some = (pattern: RegExp) => {
    const found = Array.from(text.matchAll(pattern), ([, words = '']) => words.replaceAll('_', ' '))
    return shuffled(found, 2).slice(0, QUERIES)
  }
  return [...some(/ n \w\w ([a-z]+(?:_[a-z]+){1,2}) /g), ...some(/\| ((?:[a-z]+ ){5,}[a-z]+)[; ]/g)]
}

function embed(texts: string[]): Float32Array {
  const glove = readGlove()
  const common = new Set(glove.words.slice(0, 100))
  const vectors = new Float32Array(texts.length * GLOVE_DIM)
  for (const [row, text] of texts.entries()) {
    const words = (text.toLowerCase().match(/[a-z]+/g) ?? []).filter((word) => !common.has(word))
    // Every text gets a direction, even if GloVe has none of its words.
    const sum = glove.vectorOf('the').map((value) => value / 100)
    for (const vector of words.filter((word) => !(word in {})).map(glove.vectorOf)) {
      const length = Math.hypot(...vector)
      for (const [at, value] of vector.entries()) sum[at] = (sum[at] ?? 0) + value / length
    }
    const length = Math.hypot(...sum)
    vectors.set(
      sum.map((value) => value / length),
      row * GLOVE_DIM,
    )
  }
  return vectors
}

export function loadPassages(share: number): Passages {
  const texts = parsed([...questions(), ...entries()])
  const vectors = new Float32Array(cached('passages.f32', () => embed(texts)))
  const all = texts.map((text, row) => ({
    text,
    vector: vectors.subarray(row * GLOVE_DIM, (row + 1) * GLOVE_DIM),
  }))
  const [names, sentences] = [all.splice(0, QUERIES), all.splice(0, QUERIES)]
  return { names, sentences, passages: all.slice(0, all.length * share) }
}
