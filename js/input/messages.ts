// Each error names the argument, the row of a batch, what was expected and what came.

import { type ErrorCode, NearishError } from '../errors.js'
import { isArrayBuffer, typedArrayName } from './shapes.js'

const QUOTED_LENGTH = 40

const QUOTED_NAMES = 5

/** With the remedy, for what is often passed by mistake. */
function describeObject(value: object): string {
  if (Array.isArray(value)) return 'an array'
  if (ArrayBuffer.isView(value)) return `a view of type ${typedArrayName(value) ?? 'DataView'}`
  if ('then' in value) return 'a Promise; await it first'
  if ('dims' in value && 'data' in value) return 'a Tensor; pass its .data, or its .tolist()'
  if ('dataSync' in value) return 'a Tensor; pass its .dataSync()'
  if (isArrayBuffer(value)) return 'an ArrayBuffer; wrap it in a typed array'
  const own = (holder: unknown, name: string) =>
    Object.getOwnPropertyDescriptor(Object(holder), name)?.value
  const kind = own(own(Object.getPrototypeOf(value), 'constructor'), 'name')
  if (kind === 'Date') return 'a Date; its .getTime() is a number and its .toISOString() a string'
  if (typeof kind === 'string' && kind && kind !== 'Object')
    return `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`
  const names = Object.keys(value)
  if (names.length === 0) return 'an object'
  const shown = names.slice(0, QUOTED_NAMES).map(describe)
  return `an object with ${shown.join(', ')}${names.length > QUOTED_NAMES ? ' and more' : ''}`
}

/** A short description of a value, which runs none of its getters or methods. */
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
      return value === null ? 'null' : describeObject(value)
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

/** These are about the index, whichever rows it was given. */
const OF_NO_ROW: ErrorCode[] = ['CLOSED', 'INCOMPATIBLE', 'INTERNAL']

/**
 * Renumbers the row that one of our errors names, for a batch that is part of something longer. A
 * call on a batch of one row does not name it.
 */
export function renumbered(error: unknown, name: (row: number) => string): unknown {
  if (!(error instanceof NearishError) || OF_NO_ROW.includes(error.code)) return error
  const [prefix = '', row] = /^row (\d+): /.exec(error.message) ?? []
  return new NearishError(
    error.code,
    `${name(Number(row ?? 0))}: ${error.message.slice(prefix.length)}`,
  )
}
