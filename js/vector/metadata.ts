// A row's metadata: as JSON text, and as the values of the index's fields.

import { NearishError } from '../errors.js'
import { invalid } from '../input/messages.js'
import { isRecord } from '../input/shapes.js'

const MAX_DEPTH = 64
/** More than 16 MiB of JSON can hold. An object that shares its parts can unfold to far more. */
const MAX_VALUES = 2 ** 23

/** Refuses what JSON would change or drop without a word, but for properties that are undefined. */
function checkJson(root: object): void {
  const path: string[] = []
  const holders: object[] = []
  let count = 0
  const name = () => ['metadata', ...path.slice(0, 8)].join('.')
  function check(value: unknown): void {
    if (++count > MAX_VALUES)
      throw new NearishError('LIMIT_EXCEEDED', 'metadata must be under 16 MiB as JSON')
    if (
      value === null ||
      typeof value === 'string' ||
      typeof value === 'boolean' ||
      Number.isFinite(value)
    )
      return
    if (typeof value === 'object' && 'toJSON' in value && typeof value.toJSON === 'function') return
    const list = Array.isArray(value)
    if (!list && !isRecord(value)) throw invalid(name(), 'a JSON value', value)
    if (holders.includes(value)) throw invalid(name(), 'free of cycles', value)
    if (holders.push(value) > MAX_DEPTH) {
      throw new NearishError('LIMIT_EXCEEDED', `metadata must be nested at most ${MAX_DEPTH} deep`)
    }
    for (const key of list ? value.keys() : Object.keys(value)) {
      const part: unknown = Reflect.get(value, key)
      path.push(String(key))
      if (list || part !== undefined) check(part)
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

function valueAt(metadata: unknown, field: string): unknown {
  return isRecord(metadata) && Object.hasOwn(metadata, field)
    ? (metadata[field] ?? undefined)
    : undefined
}

/** NaN for none. */
export function numberAt(metadata: unknown, field: string): number {
  const value = valueAt(metadata, field)
  if (value === undefined || typeof value === 'number') return value ?? Number.NaN
  throw invalid(`metadata.${field}`, 'a number, as it is a number field', value)
}

/** A boolean is the tag `'true'` or `'false'`. */
export function isTag(value: unknown): value is string | boolean {
  return typeof value === 'boolean' || (typeof value === 'string' && value.isWellFormed())
}

export function tagsAt(metadata: unknown, field: string): string[] {
  const value = valueAt(metadata, field) ?? []
  const tags: unknown[] = Array.isArray(value) ? value : [value]
  return tags.map((tag) => {
    if (isTag(tag)) return String(tag)
    throw invalid(
      `metadata.${field}`,
      'a string, a boolean or a list of strings, as it is a tag field',
      tag,
    )
  })
}
