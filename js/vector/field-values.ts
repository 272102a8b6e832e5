// The values that a row's metadata has for the index's fields.

import { NearishError } from '../errors.js'
import { invalid } from '../input/messages.js'
import { encodedLength } from '../runtime/text.js'
import { DATE_FORMS, instantOf } from './dates.js'
import { hasToJson } from './metadata.js'
import type { FieldKind } from './types.js'

const MAX_TAG_BYTES = 65_535
const MAX_TAGS = 2 ** 20
const STORED = Symbol('stored')

/**
 * Marks metadata that an index has held before. It may date from when paths were not followed, and
 * must not be refused now, so a nested value that does not fit its field counts as missing.
 */
export function asStored<Value extends object>(metadata: Value): Value {
  return Object.defineProperty(metadata, STORED, { value: true })
}

/** A property of that name, or else the end of that path. A list on the way gives a list. */
function valueAt(holder: unknown, path: string): unknown {
  if (typeof holder !== 'object' || holder === null) return undefined
  const isList = Array.isArray(holder)
  const has = (name: string) => Object.hasOwn(holder, name) && !(isList && name === 'length')
  const own: unknown = has(path) ? Reflect.get(holder, path) : undefined
  if (own !== undefined) return own
  if (hasToJson(holder)) return valueAt(JSON.parse(JSON.stringify(holder) ?? 'null'), path)
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const head = path.slice(0, dot)
    const value = has(head) ? valueAt(Reflect.get(holder, head), path.slice(dot + 1)) : undefined
    if (value !== undefined) return value
  }
  const values = isList ? holder.flatMap((element) => valueAt(element, path) ?? []) : []
  return values.length > 0 ? values : undefined
}

function isExcused(metadata: unknown, field: string): boolean {
  return STORED in Object(metadata) && !Object.hasOwn(Object(metadata), field)
}

function misfit(metadata: unknown, field: string, expected: string, value: unknown): void {
  if (isExcused(metadata, field)) return
  throw invalid(`metadata.${field}`, expected, value)
}

/** NaN for none. */
export function numberAt(metadata: unknown, field: string, kind: FieldKind): number {
  const value = valueAt(metadata, field)
  if (value === undefined || value === null) return Number.NaN
  const number = kind === 'date' ? instantOf(value) : value
  if (typeof number === 'number' && !Number.isNaN(number)) return number
  misfit(
    metadata,
    field,
    `${kind === 'date' ? DATE_FORMS : 'a number'}, as it is a ${kind} field`,
    value,
  )
  return Number.NaN
}

/** A boolean is the tag `'true'` or `'false'`. */
export function isTag(value: unknown): value is string | boolean {
  return typeof value === 'boolean' || (typeof value === 'string' && value.isWellFormed())
}

function fits(tag: string): boolean {
  return tag.length <= MAX_TAG_BYTES / 3 || encodedLength(tag) <= MAX_TAG_BYTES
}

export function tagsAt(metadata: unknown, field: string): string[] {
  const value = valueAt(metadata, field) ?? []
  const tags: unknown[] = Array.isArray(value) ? value : [value]
  const bad = tags.findIndex((tag) => !isTag(tag))
  if (bad < 0) {
    const texts = tags.map(String)
    if (isExcused(metadata, field)) return texts.filter(fits).slice(0, MAX_TAGS)
    if (texts.length <= MAX_TAGS && texts.every(fits)) return texts
    const message = `the field ${JSON.stringify(field)} takes at most ${MAX_TAGS} tags of ${MAX_TAG_BYTES} bytes`
    throw new NearishError('LIMIT_EXCEEDED', message)
  }
  misfit(
    metadata,
    field,
    'a string, a boolean or a list of strings, as it is a tag field',
    tags[bad],
  )
  return []
}

/** Empty for none. A list's strings are its lines. */
export function textAt(metadata: unknown, field: string): string {
  const value = valueAt(metadata, field) ?? ''
  const lines: unknown[] = Array.isArray(value) ? value : [value]
  const bad = lines.findIndex((line) => typeof line !== 'string')
  // Cutting text into chunks by length often splits a surrogate pair.
  if (bad < 0) return lines.join('\n').toWellFormed()
  misfit(metadata, field, 'a string or a list of strings, as it is a text field', lines[bad])
  return ''
}
