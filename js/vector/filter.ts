// Filters that are objects. They are checked here, and then written out for the core's one parser.

import type { FilterTree } from '../../native/binding.js'
import { native } from '../binding/native.js'
import { NearishError } from '../errors.js'
import { describe } from '../input/messages.js'
import { isRecord } from '../input/shapes.js'
import { isTag } from './field-values.js'
import { FIELD_KINDS, type Fields } from './index-options.js'

const MAX_DEPTH = 32
const MAX_TESTS = 1_000_000

function bad(message: string): NearishError {
  return new NearishError('INVALID_FILTER', `bad filter: ${message}`)
}

function expected(what: string, where: string, value: unknown): NearishError {
  return bad(`${where} takes ${what}, got ${describe(value)}`)
}

function bound(where: string, value: unknown): string {
  if (typeof value !== 'number' || Number.isNaN(value)) throw expected('a number', where, value)
  return String(value).replace('Infinity', 'inf')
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
  readonly #fields: Fields
  #tests = 0

  constructor(fields: Fields) {
    this.#fields = fields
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
    if (!this.#fields.has(field)) {
      const known = field.startsWith('$')
        ? '$and, $or and $not'
        : `the index's fields, ${JSON.stringify([...this.#fields.keys()])}`
      throw bad(`${describe(field)} is not among ${known}`)
    }
    if (Array.isArray(condition)) throw expected('one value, or { $in: [...] }', field, condition)
    if (!isRecord(condition)) return this.#oneOf(field, field, [condition])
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
        if (this.#fields.get(field) !== 'number')
          throw bad(`${where} needs a number field, not a tag field`)
        const end = (operator.endsWith('e') ? '' : '(') + bound(where, value)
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
    if (!Array.isArray(values)) throw expected('a list', where, values)
    this.#count(values.length)
    if (this.#fields.get(field) === 'number' || values.length === 0) {
      const numbers = Array.from(values, (value) => bound(where, value))
      return write.any(numbers.map((number) => write.range(field, number, number)))
    }
    const tags = Array.from(values, (value) => {
      if (isTag(value)) return String(value)
      throw expected('a string or a boolean', where, value)
    })
    return write.tags(field, tags)
  }
}

export function filterText(filter: unknown, fields: Fields): string {
  if (typeof filter !== 'string') return new Reader(fields).filter(filter, 0)
  if (filter.isWellFormed()) return filter
  throw bad('it has a lone surrogate')
}

export function filterTree(filter: unknown, fields: Fields): FilterTree {
  const [text, kinds] = [
    filterText(filter, fields),
    [...fields.values()].map((kind) => FIELD_KINDS.indexOf(kind)),
  ]
  return native((addon) => addon.filterTree(text, [...fields.keys()], kinds))
}
