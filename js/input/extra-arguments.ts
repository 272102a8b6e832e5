// JavaScript drops the arguments that a function does not declare, and with them a second sketch to
// merge or a filter in the wrong place.

import { NearishError } from '../errors.js'
import { describe } from './messages.js'
import { isRecord } from './shapes.js'

/** What `forEach`, `map`, streams and events pass after a value, when a method is their callback. */
function isFromCaller([, second, third]: unknown[]): boolean {
  if (third !== undefined)
    return (
      typeof Object(third).forEach === 'function' &&
      (typeof second === 'number' || 'has' in Object(third))
    )
  if (isRecord(second)) return Object.keys(second).every((name) => name === 'signal')
  return typeof second === 'boolean' || Number.isInteger(second)
}

/**
 * Refuses arguments past the first `most`. A method of one argument may be used as a callback; with
 * `weight`, a lone number after that argument is refused all the same.
 */
export function refuseExtra(
  call: string,
  given: IArguments,
  most: number,
  weight?: 'weight',
): void {
  if (given.length <= most) return
  const all = Array.from(given)
  const extra = all.slice(most).find((value) => value !== undefined && value !== null)
  if (extra === undefined) return
  if (most === 1 && isFromCaller(all) && !(weight && all.length === 2)) return
  const takes = ['no arguments', 'one argument'][most] ?? `at most ${most} arguments`
  throw new NearishError(
    'INVALID_ARGUMENT',
    `${call} takes ${takes}, and also got ${describe(extra)}`,
  )
}
