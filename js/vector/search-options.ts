import { optionalBoolean, optionalInteger, optionalNumber, readObject } from '../input/arguments.js'
import { optionalSignal } from '../input/async-options.js'
import { invalid } from '../input/messages.js'
import { filterText } from './filter.js'
import { METADATA, VECTOR } from './hits.js'
import { choiceNumber, METRICS, optionalEffort, type Shape } from './index-options.js'

export const SEARCH_OPTIONS = [
  'k',
  'filter',
  'groupBy',
  'ef',
  'probes',
  'metric',
  'maxDistance',
  'exact',
  'includeMetadata',
  'includeVector',
] as const
const ASYNC = [...SEARCH_OPTIONS, 'signal'] as const

/** Efforts, the metric and the field to group by are -1 where not given. */
export interface Search {
  k: number
  filter: string | undefined
  groupBy: number
  ef: number
  probes: number
  metric: number
  maxDistance: number
  exact: boolean
  /** What hits are to have besides their keys and distances. */
  parts: number
  signal: AbortSignal | undefined
}

function optionalGroup(name: unknown, { fields }: Shape): number {
  if (name === undefined) return -1
  const names = [...fields.keys()]
  if (typeof name === 'string' && fields.has(name)) return names.indexOf(name)
  throw invalid('groupBy', `one of the index's fields, ${JSON.stringify(names)}`, name)
}

export function readSearch(options: unknown, shape: Shape, mode: 'sync' | 'async'): Search {
  const known: readonly (typeof ASYNC)[number][] = mode === 'sync' ? SEARCH_OPTIONS : ASYNC
  return searchOf(options === undefined ? {} : readObject('options', options, known), shape)
}

export function searchOf(
  given: Partial<Record<(typeof ASYNC)[number], unknown>>,
  shape: Shape,
): Search {
  const { filter, metric } = given
  return {
    k: optionalInteger('k', given.k) ?? 10,
    filter: filter === undefined ? undefined : filterText(filter, shape),
    groupBy: optionalGroup(given.groupBy, shape),
    ef: optionalEffort('ef', given.ef) ?? -1,
    probes: optionalEffort('probes', given.probes) ?? -1,
    metric: metric === undefined ? -1 : choiceNumber('metric', metric, METRICS),
    maxDistance: optionalNumber('maxDistance', given.maxDistance) ?? Number.POSITIVE_INFINITY,
    exact: optionalBoolean('exact', given.exact) ?? false,
    parts:
      (optionalBoolean('includeVector', given.includeVector) ? VECTOR : 0) |
      (optionalBoolean('includeMetadata', given.includeMetadata) ? METADATA : 0),
    signal: optionalSignal(given.signal),
  }
}

const numbers = new Float64Array(8)

/** The options as `crates/node/src/vector/search_options.rs` reads them, valid until the next call. */
export function encodeSearch(search: Search): Float64Array {
  numbers[0] = search.k
  numbers[1] = search.ef
  numbers[2] = search.probes
  numbers[3] = search.metric
  numbers[4] = Number(search.exact)
  numbers[5] = search.maxDistance
  numbers[6] = search.parts
  numbers[7] = search.groupBy
  return numbers
}
