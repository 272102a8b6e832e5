import { readFileSync } from 'node:fs'
import { debianFile } from './cache.js'
import { shuffled } from './random.js'

/** Strings as a parsed log gives them. V8's slices and joins of strings are slower to read. */
export function parsed(strings: string[]): string[] {
  return JSON.parse(JSON.stringify(strings))
}

/** A share of the 663,473 words of Kevin Atkinson's SCOWL, in the list's own order. */
export function loadWords(share = 1): string[] {
  const path = debianFile('wamerican-insane', 'usr/share/dict/american-english-insane')
  const words = readFileSync(path, 'utf8').trimEnd().split('\n')
  return parsed(words.slice(0, Math.round(words.length * share)))
}

/** Which word has which rank in a stream must not follow from the alphabet. */
export function rankedWords(share = 1): string[] {
  return shuffled(loadWords(share), 1)
}
