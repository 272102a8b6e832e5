// Checks on what callers pass. Each error names the argument, what was expected and what came.

import { Buffer } from 'node:buffer'
import { types } from 'node:util'
import { NearishError } from './errors.js'

const QUOTED_LENGTH = 40

/** The class of a typed array, whichever realm made it. */
export function typedArrayName(value: unknown): string | undefined {
  if (!ArrayBuffer.isView(value)) return undefined
  return (value as Uint8Array)[Symbol.toStringTag]
}

/** A short description of a value that runs none of its code. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(
        value.length > QUOTED_LENGTH ? `${value.slice(0, QUOTED_LENGTH)}…` : value,
      )
    case 'bigint':
      return `${value}n`
    case 'function':
      return 'a function'
    case 'object':
      if (value === null) return 'null'
      if (Array.isArray(value)) return 'an array'
      return ArrayBuffer.isView(value) ? `a view of type ${typedArrayName(value)}` : 'an object'
    default:
      return String(value)
  }
}

export function invalid(name: string, expected: string, value: unknown): NearishError {
  return new NearishError('INVALID_ARGUMENT', `${name} must be ${expected}, got ${describe(value)}`)
}

/** Adds the row of a batch to one of our errors. Errors from users' own code pass unchanged. */
export function inRow(error: unknown, row: number): unknown {
  if (!(error instanceof NearishError)) return error
  return new NearishError(error.code, `row ${row}: ${error.message}`)
}

/** Renumbers the row that one of our errors names, for a batch that is part of something longer. */
export function renumbered(error: unknown, name: (row: number) => string): unknown {
  if (!(error instanceof NearishError)) return error
  const [prefix = '', row] = /^row (\d+): /.exec(error.message) ?? []
  return new NearishError(
    error.code,
    `${name(Number(row ?? 0))}: ${error.message.slice(prefix.length)}`,
  )
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value
}

/** Not an array, a Map, a Date or the like, whichever realm made it. */
export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** An object that has no property but the `known` ones. */
export function readObject<Known extends string>(
  name: string,
  value: unknown,
  known: readonly Known[],
): { readonly [Property in Known]?: unknown } {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value) {
    throw invalid(name, 'a plain object', value)
  }
  for (const property in value) {
    if (!(known as readonly string[]).includes(property)) {
      const message = `unknown property ${describe(property)} in ${name}; known are ${known.join(', ')}`
      throw new NearishError('INVALID_ARGUMENT', message)
    }
  }
  return value
}

export function readInteger(name: string, value: unknown, least = 1): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value
  throw invalid(name, `an integer of ${least} or more`, value)
}

export function optionalInteger(name: string, value: unknown, least = 1): number | undefined {
  return value === undefined ? undefined : readInteger(name, value, least)
}

export function readNumber(name: string, value: unknown): number {
  if (typeof value === 'number' && !Number.isNaN(value)) return value
  throw invalid(name, 'a number', value)
}

export function optionalNumber(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : readNumber(name, value)
}

export function isBytes(value: unknown): value is Uint8Array {
  return typedArrayName(value) === 'Uint8Array'
}

/** The bytes of a view, not copied. */
export function bytesOf(view: ArrayBufferView): Buffer {
  // A view whose buffer has been transferred is empty, and cannot be viewed again.
  if (view.byteLength === 0) return Buffer.alloc(0)
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength)
}

/** The same memory as a plain Uint8Array, which is what our calls give. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
}

/** Takes any view, or a whole ArrayBuffer. */
export function readBytes(name: string, value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return bytesOf(value)
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value)
  throw invalid(name, 'a Uint8Array', value)
}

export function optionalBoolean(name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value
  throw invalid(name, 'true or false', value)
}

/** One of `choices`; the first is the default. */
export function readChoice<const Choice extends string>(
  name: string,
  value: unknown,
  choices: readonly [Choice, ...Choice[]],
): Choice {
  const choice = value === undefined ? choices[0] : choices.find((known) => known === value)
  if (choice !== undefined) return choice
  throw invalid(name, choices.map((known) => `'${known}'`).join(' or '), value)
}

/** Allocates something of a size that the caller chose. */
export function allocate<Result>(what: string, make: () => Result): Result {
  try {
    return make()
  } catch (cause) {
    throw new NearishError('LIMIT_EXCEEDED', `${what} do not fit in memory at once`, { cause })
  }
}
