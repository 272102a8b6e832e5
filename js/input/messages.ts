// Each error names the argument, the row of a batch, what was expected and what came.

import { NearishError } from '../errors.js'
import { typedArrayName } from './shapes.js'

const QUOTED_LENGTH = 40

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
