// Text and hybrid searches.

import { optionalNumber, readObject } from '../input/arguments.js'
import { invalid } from '../input/messages.js'
import type { Resource } from '../structure/resource.js'
import type { AsyncSearch } from './async-searches.js'
import { HitReader, scratch } from './hits.js'
import type { Shape } from './index-options.js'
import { encodeSearch, SEARCH_OPTIONS, type Search, searchOf } from './search-options.js'
import { readVector } from './vectors.js'

const TEXT = ['k', 'filter', 'groupBy', 'includeMetadata', 'includeVector', 'fields'] as const
const HYBRID = [...SEARCH_OPTIONS, 'fields', 'textWeight'] as const

type Option = (typeof HYBRID)[number] | 'signal'
type Mode = 'sync' | 'async'

/** With a vector, it is hybrid. */
interface TextSearch {
  text: string
  vector: Float32Array | undefined
  /** Their numbers. None stands for all. */
  fields: number[]
  textWeight: number
  search: Search
  shape: Shape
}

function readTextFields(names: unknown, { fields }: Shape): number[] {
  if (names === undefined) return []
  const all = [...fields.keys()]
  const refuse = (value: unknown) => {
    const known = JSON.stringify(all.filter((name) => fields.get(name) === 'text'))
    return invalid('fields', `a list of some of the index's text fields, ${known}`, value)
  }
  if (!Array.isArray(names) || names.length === 0) throw refuse(names)
  return Array.from(new Set(names), (name) => {
    if (fields.get(name) !== 'text') throw refuse(name)
    return all.indexOf(name)
  })
}

function read(text: unknown, options: unknown, known: readonly Option[], shape: Shape, mode: Mode) {
  if (typeof text !== 'string') throw invalid('text', 'a string', text)
  const names = mode === 'sync' ? known : [...known, 'signal' as const]
  const given = options === undefined ? {} : readObject('options', options, names)
  const textWeight = optionalNumber('textWeight', given.textWeight) ?? 0.5
  if (textWeight < 0 || textWeight > 1) throw invalid('textWeight', 'from 0 to 1', textWeight)
  const [fields, search] = [readTextFields(given.fields, shape), searchOf(given, shape)]
  return { text: text.toWellFormed(), vector: undefined, fields, textWeight, search, shape }
}

export function readText(text: unknown, options: unknown, shape: Shape, mode: Mode): TextSearch {
  return read(text, options, TEXT, shape, mode)
}

export function readHybrid(query: unknown, options: unknown, shape: Shape, mode: Mode): TextSearch {
  const { text, vector } = readObject('query', query, ['text', 'vector'])
  return {
    ...read(text, options, HYBRID, shape, mode),
    vector: readVector('vector', vector, shape),
  }
}

function argumentsOf({ text, fields, vector, textWeight, search }: TextSearch) {
  return [text, fields, vector, textWeight, encodeSearch(search), search.filter] as const
}

function hitsOf<Found>(found: Uint8Array | null, { vector, search, shape }: TextSearch): Found[] {
  const reader = new HitReader(found, shape, search.parts)
  return reader.next().map((row) => {
    const { key, distance } = row
    const hit = vector ? { key, score: reader.score(), distance } : { key, score: reader.score() }
    if (row.vector) Object.assign(hit, { vector: row.vector })
    return (row.metadata ? Object.assign(hit, { metadata: row.metadata }) : hit) as Found
  })
}

export function rank<Found>(resource: Resource, search: TextSearch): Found[] {
  const found = resource.now('read', (addon, handle) =>
    addon.vectorSearchText(handle, ...argumentsOf(search), scratch),
  )
  return hitsOf(found, search)
}

export function rankingLater<Found>(resource: Resource, given: TextSearch): AsyncSearch<Found[]> {
  const search = { ...given, vector: given.vector?.slice() }
  return {
    search: search.search,
    // A text's cost grows with its length.
    kind: `${search.vector ? 'hybrid' : 'text'} ${Math.clz32(search.text.length >> 6)}`,
    now: () => rank(resource, search),
    async later() {
      const found = await resource.later(
        'read',
        (addon, handle) => addon.vectorSearchTextJob(handle, ...argumentsOf(search)),
        { signal: search.search.signal },
      )
      return hitsOf(found, search)
    },
  }
}
