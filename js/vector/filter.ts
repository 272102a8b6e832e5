// Filters that are objects. They are checked here, and then written out for the core's one parser.

import { describe, isRecord } from '../arguments.js'
import { NearishError } from '../errors.js'
import type { Fields } from './index-options.js'
import { isTag } from './metadata.js'

type Value = string | boolean | number

/** Tests of one field, all of which must hold. A row that lacks it passes `$ne` and `$nin`. */
export interface Condition {
  $eq?: Value
  $ne?: Value
  $gt?: number
  $gte?: number
  $lt?: number
  $lte?: number
  $in?: readonly Value[]
  $nin?: readonly Value[]
  $exists?: boolean
  $not?: Condition
}

/** Fields with the value or the condition that each must meet. */
export interface FilterObject {
  $and?: readonly FilterObject[]
  $or?: readonly FilterObject[]
  $not?: FilterObject
  [field: string]: Value | Condition | FilterObject | readonly FilterObject[] | undefined
}

/** `{ genre: 'jazz', year: { $gte: 1960 } }`, or `'@genre:{jazz} @year:[1960 inf]'`. */
export type Filter = FilterObject | string

/** How a filter is written out. */
export interface Writer<Out> {
  all(parts: Out[]): Out
  any(parts: Out[]): Out
  not(part: Out): Out
  has(field: string): Out
  /** `tags` is not empty. */
  tags(field: string, tags: string[]): Out
  range(field: string, low: string, high: string): Out
}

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

class Reader<Out> {
  readonly #fields: Fields
  readonly #write: Writer<Out>
  #tests = 0

  constructor(fields: Fields, write: Writer<Out>) {
    this.#fields = fields
    this.#write = write
  }

  filter(filter: unknown, depth: number): Out {
    if (!isRecord(filter)) throw expected('an object', 'a filter', filter)
    return this.#each(filter, depth, (name, value) => {
      if (name === '$not') return this.#write.not(this.filter(value, depth + 1))
      if (name !== '$and' && name !== '$or') return this.#field(name, value, depth)
      if (!Array.isArray(value) || value.length === 0)
        throw expected('a list of one or more filters', name, value)
      const parts = Array.from(value, (part) => this.filter(part, depth + 1))
      return name === '$and' ? this.#write.all(parts) : this.#write.any(parts)
    })
  }

  #each(object: object, depth: number, read: (name: string, value: unknown) => Out): Out {
    if (depth > MAX_DEPTH)
      throw new NearishError('LIMIT_EXCEEDED', `a filter must be nested at most ${MAX_DEPTH} deep`)
    this.#count(1)
    return this.#write.all(Object.entries(object).map(([name, value]) => read(name, value)))
  }

  #count(tests: number): void {
    this.#tests += tests
    if (this.#tests > MAX_TESTS)
      throw new NearishError('LIMIT_EXCEEDED', `a filter must have at most ${MAX_TESTS} values`)
  }

  #field(field: string, condition: unknown, depth: number): Out {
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

  #test(field: string, operator: string, value: unknown, depth: number): Out {
    const [write, where] = [this.#write, `${field}.${operator}`]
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

  #oneOf(field: string, where: string, values: unknown): Out {
    if (!Array.isArray(values)) throw expected('a list', where, values)
    this.#count(values.length)
    if (this.#fields.get(field) === 'number' || values.length === 0) {
      const numbers = Array.from(values, (value) => bound(where, value))
      return this.#write.any(numbers.map((number) => this.#write.range(field, number, number)))
    }
    const tags = Array.from(values, (value) => {
      if (isTag(value)) return String(value)
      throw expected('a string or a boolean', where, value)
    })
    return this.#write.tags(field, tags)
  }
}

export function writeFilter<Out>(filter: unknown, fields: Fields, writer: Writer<Out>): Out {
  return new Reader(fields, writer).filter(filter, 0)
}

/** Text that the filter language takes as it is, whatever it holds. */
export function escaped(text: string): string {
  return text.replace(/[^\w\u0080-\uffff]/g, '\\$&')
}

function joined(parts: string[], separator: string, none: string): string {
  return parts.length > 1 ? `(${parts.join(separator)})` : (parts[0] ?? none)
}

const TEXT: Writer<string> = {
  all: (parts) => joined(parts, ' ', '*'),
  any: (parts) => joined(parts, '|', '-*'),
  not: (part) => `-${part}`,
  has: (field) => `-ismissing(@${escaped(field)})`,
  tags: (field, tags) =>
    `@${escaped(field)}:{${tags.map((tag) => escaped(tag) || '""').join('|')}}`,
  range: (field, low, high) => `@${escaped(field)}:[${low} ${high}]`,
}

export function filterText(filter: unknown, fields: Fields): string {
  if (typeof filter !== 'string') return writeFilter(filter, fields, TEXT)
  if (filter.isWellFormed()) return filter
  throw bad('it has a lone surrogate')
}
