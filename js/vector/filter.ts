// Filters that are objects. They are checked here, and then written out for the core's one parser.

import type { FilterTree } from '../../native/binding.js'
import { NearishError } from '../errors.js'
import { describe } from '../input/messages.js'
import { isRecord } from '../input/shapes.js'
import { resourceOf } from '../structure/structure.js'
import { DATE_FORMS, instantOf } from './dates.js'
import { isTag } from './field-values.js'
import type { Shape } from './index-options.js'
import { keyText } from './keys.js'
import { hasToJson } from './metadata.js'

type Schema = Pick<Shape, 'fields' | 'keyType'>

const KEY = '$key'
const MAX_DEPTH = 32
const MAX_TESTS = 1_000_000

function bad(message: string): NearishError {
  return new NearishError('INVALID_FILTER', `bad filter: ${message}`)
}

function expected(what: string, where: string, value: unknown): NearishError {
  return bad(`${where} takes ${what}, got ${describe(value)}`)
}

/** Text that the filter language takes as it is, whatever it holds. */
function escaped(text: string): string {
  return text.replace(/[^\w\u0080-\uffff]/g, '\\$&')
}

export function joined(parts: string[], separator: string, none: string): string {
  return parts.length > 1 ? `(${parts.join(separator)})` : (parts[0] ?? none)
}

const write = {
  all: (parts: string[]) => joined(parts, ' ', '*'),
  any: (parts: string[]) => joined(parts, '|', '-*'),
  not: (part: string) => `-${part}`,
  has: (field: string) => `-ismissing(@${escaped(field)})`,
  tags: (field: string, tags: string[]) =>
    `@${escaped(field)}:{${tags.map((tag) => escaped(tag) || '""').join('|')}}`,
  range: (field: string, low: string, high: string) => `@${escaped(field)}:[${low} ${high}]`,
}

class Reader {
  readonly #fields: Schema['fields']
  readonly #keyType: Schema['keyType']
  #tests = 0

  constructor({ fields, keyType }: Schema) {
    this.#fields = fields
    this.#keyType = keyType
  }

  filter(filter: unknown, depth: number): string {
    if (!isRecord(filter)) throw expected('an object', 'a filter', filter)
    return this.#each(filter, depth, (name, value) => {
      if (name === '$not') return write.not(this.filter(value, depth + 1))
      if (name !== '$and' && name !== '$or') return this.#field(name, value, depth)
      if (!Array.isArray(value) || value.length === 0)
        throw expected('a list of one or more filters', name, value)
      const parts = Array.from(value, (part) => this.filter(part, depth + 1))
      return name === '$and' ? write.all(parts) : write.any(parts)
    })
  }

  #each(object: object, depth: number, read: (name: string, value: unknown) => string): string {
    if (depth > MAX_DEPTH)
      throw new NearishError('LIMIT_EXCEEDED', `a filter must be nested at most ${MAX_DEPTH} deep`)
    this.#count(1)
    const parts: string[] = []
    for (const name in object) parts.push(read(name, Reflect.get(object, name)))
    // Another library's filter may keep its tests in private, and must not pass for "every row".
    if (
      parts.length === 0 &&
      Object.getPrototypeOf(Object.getPrototypeOf(object) ?? Object.prototype)
    )
      throw expected('a plain object', 'a filter', object)
    return write.all(parts)
  }

  #count(tests: number): void {
    this.#tests += tests
    if (this.#tests > MAX_TESTS)
      throw new NearishError('LIMIT_EXCEEDED', `a filter must have at most ${MAX_TESTS} values`)
  }

  #field(field: string, condition: unknown, depth: number): string {
    if (!this.#fields.has(field) && field !== KEY) {
      const known = field.startsWith('$')
        ? '$and, $or, $not and $key'
        : `the index's fields, ${JSON.stringify([...this.#fields.keys()])}`
      throw bad(`${describe(field)} is not among ${known}`)
    }
    if (Array.isArray(condition)) throw expected('one value, or { $in: [...] }', field, condition)
    if (!isRecord(condition) || hasToJson(condition)) return this.#oneOf(field, field, [condition])
    if (Object.keys(condition).length === 0)
      throw expected('a value or an operator', field, condition)
    return this.#each(condition, depth, (operator, value) =>
      this.#test(field, operator, value, depth),
    )
  }

  #test(field: string, operator: string, value: unknown, depth: number): string {
    const where = `${field}.${operator}`
    switch (operator) {
      case '$eq':
        return this.#oneOf(field, where, [value])
      case '$ne':
        return write.not(this.#oneOf(field, where, [value]))
      case '$in':
        return this.#oneOf(field, where, value)
      case '$nin':
        return write.not(this.#oneOf(field, where, value))
      case '$not':
        return write.not(this.#field(field, value, depth + 1))
      case '$exists':
        if (typeof value !== 'boolean') throw expected('true or false', where, value)
        return value ? write.has(field) : write.not(write.has(field))
      case '$gt':
      case '$gte':
      case '$lt':
      case '$lte': {
        if (!this.#isOrdered(field)) throw bad(`${where} needs a number field or a date field`)
        const end = (operator.endsWith('e') ? '' : '(') + this.#bound(field, where, value)
        return operator.startsWith('$g')
          ? write.range(field, end, 'inf')
          : write.range(field, '-inf', end)
      }
      default:
        throw bad(
          `${describe(operator)} is not among $eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $exists and $not`,
        )
    }
  }

  #oneOf(field: string, where: string, values: unknown): string {
    if (this.#fields.get(field) === 'text')
      throw bad(
        `${describe(field)} is a text field, whose words searchText finds: a filter can only test $exists`,
      )
    if (!Array.isArray(values)) throw expected('a list', where, values)
    this.#count(values.length)
    if (this.#isOrdered(field) || values.length === 0) {
      const numbers = Array.from(values, (value) => this.#bound(field, where, value))
      return write.any(numbers.map((number) => write.range(field, number, number)))
    }
    const tags = Array.from(values, (value) => {
      if (field === KEY) return this.#key(where, value)
      if (isTag(value)) return String(value)
      throw expected('a string or a boolean', where, value)
    })
    return write.tags(field, tags)
  }

  #isOrdered(field: string): boolean {
    return this.#fields.get(field) === 'number' || this.#fields.get(field) === 'date'
  }

  #bound(field: string, where: string, value: unknown): string {
    const isDate = this.#fields.get(field) === 'date'
    const number = isDate && typeof value !== 'number' ? instantOf(value) : value
    if (typeof number !== 'number' || Number.isNaN(number))
      throw expected(isDate ? DATE_FORMS : 'a number', where, value)
    return String(number).replace('Infinity', 'inf')
  }

  #key(where: string, value: unknown): string {
    try {
      const text = keyText(value, this.#keyType)
      if (typeof text === 'string') return text
      return Array.from(text, (byte) => byte.toString(16).padStart(2, '0')).join('')
    } catch (error) {
      throw bad(`in ${where}, ${Object(error).message}`)
    }
  }
}

export function filterText(filter: unknown, schema: Schema): string {
  if (typeof filter !== 'string') return new Reader(schema).filter(filter, 0)
  if (filter.isWellFormed()) return filter
  throw bad('it has a lone surrogate')
}

/** No filter is every row. */
export function optionalFilter(filter: unknown, schema: Schema): string {
  return filter === undefined ? '*' : filterText(filter, schema)
}

/** A filter's `text` as `index` understands it. */
export function filterTree(text: string, index: object): FilterTree {
  return resourceOf(index).now('read', (addon, handle) => addon.filterTree(handle, text))
}
