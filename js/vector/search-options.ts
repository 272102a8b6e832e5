import { invalid, optionalBoolean, optionalInteger, readObject } from '../arguments.js'
import { optionalSignal } from '../async-options.js'
import { optionalEf } from './index-options.js'

const SYNC = ['k', 'ef', 'maxDistance', 'exact', 'includeVector'] as const
const ASYNC = [...SYNC, 'signal'] as const

export interface Search {
  k: number
  ef: number | 'auto' | undefined
  maxDistance: number
  exact: boolean
  includeVector: boolean
  signal: AbortSignal | undefined
}

export function readSearch(options: unknown, mode: 'sync' | 'async'): Search {
  const known: readonly (typeof ASYNC)[number][] = mode === 'sync' ? SYNC : ASYNC
  const given = options === undefined ? {} : readObject('options', options, known)
  const { maxDistance = Number.POSITIVE_INFINITY } = given
  if (typeof maxDistance !== 'number' || Number.isNaN(maxDistance)) {
    throw invalid('maxDistance', 'a number', maxDistance)
  }
  return {
    k: optionalInteger('k', given.k) ?? 10,
    ef: optionalEf(given.ef),
    maxDistance,
    exact: optionalBoolean('exact', given.exact) ?? false,
    includeVector: optionalBoolean('includeVector', given.includeVector) ?? false,
    signal: optionalSignal(given.signal),
  }
}

const numbers = new Float64Array(5)

/** The options as `crates/node/src/vector/search.rs` reads them, valid until the next call. */
export function encodeSearch(search: Search): Float64Array {
  numbers[0] = search.k
  numbers[1] = search.ef === 'auto' ? -1 : (search.ef ?? 0)
  numbers[2] = Number(search.exact)
  numbers[3] = search.maxDistance
  numbers[4] = Number(search.includeVector)
  return numbers
}
