// Checks on options, numbers and choices.

import { NearishError } from '../errors.js'
import { describe, invalid } from './messages.js'

/** An object that has no property but the `known` ones. */
export function readObject<Known extends string>(
  name: string,
  value: unknown,
  known: readonly Known[],
): { readonly [Property in Known]?: unknown } {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value || 'then' in value) {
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
