// A row's metadata as JSON text.

import { NearishError } from '../errors.js'
import { invalid } from '../input/messages.js'
import { isBytes, isRecord } from '../input/shapes.js'

const MAX_DEPTH = 64
/** More than 16 MiB of JSON can hold. An object that shares its parts can unfold to far more. */
const MAX_VALUES = 2 ** 23

export function hasToJson(value: unknown): value is { toJSON(key?: string): unknown } {
  return (
    typeof value === 'object' &&
    value !== null &&
    'toJSON' in value &&
    typeof value.toJSON === 'function'
  )
}

/** Refuses what JSON would change or drop without a word, but for properties that are undefined. */
function checkJson(root: object): void {
  const path: string[] = []
  const holders: object[] = []
  let count = 0
  const name = () => ['metadata', ...path.slice(0, 8)].join('.')
  function check(given: unknown): void {
    const value = hasToJson(given) ? given.toJSON(path.at(-1) ?? '') : given
    // An invalid date, of the language or of a library, would be written as null.
    if (value === null && given !== null && Number.isNaN(Object(given).valueOf?.()))
      throw new NearishError(
        'INVALID_ARGUMENT',
        `${name()} must be a JSON value, got an invalid Date`,
      )
    if (path.length === 0 && !isRecord(value))
      throw invalid('what metadata.toJSON gives', 'a plain object', value)
    if (value === undefined && !Array.isArray(holders.at(-1))) return
    if (++count > MAX_VALUES)
      throw new NearishError('LIMIT_EXCEEDED', 'metadata must be under 16 MiB as JSON')
    if (
      value === null ||
      typeof value === 'string' ||
      typeof value === 'boolean' ||
      Number.isFinite(value)
    )
      return
    const list = Array.isArray(value)
    if (!list && !isRecord(value)) throw invalid(name(), 'a JSON value', value)
    // A Buffer's bytes need no check.
    if (isBytes(given)) return
    if (holders.includes(value)) throw invalid(name(), 'free of cycles', value)
    if (holders.push(value) > MAX_DEPTH) {
      throw new NearishError('LIMIT_EXCEEDED', `metadata must be nested at most ${MAX_DEPTH} deep`)
    }
    for (const key of list ? value.keys() : Object.keys(value)) {
      path.push(String(key))
      check(Reflect.get(value, key))
      path.pop()
    }
    holders.pop()
  }
  check(root)
}

/** Empty for none. */
export function metadataText(metadata: unknown): string {
  if (metadata === undefined || metadata === null) return ''
  if (!isRecord(metadata)) throw invalid('metadata', 'a plain object', metadata)
  checkJson(metadata)
  try {
    return JSON.stringify(metadata)
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause
    throw new NearishError('LIMIT_EXCEEDED', 'metadata must be under 16 MiB as JSON', { cause })
  }
}
