import { native } from '../binding/native.js'
import { hasToJson } from './metadata.js'

/** The range of a `Date`, on either side of 1970. */
const MOST = 8.64e15

export const DATE_FORMS =
  "a Date, an ISO 8601 string such as '2024-05-17' or '2024-05-17T09:30:00Z', or milliseconds since 1970"

/** Milliseconds since 1970, or NaN for what is no date. Dates of libraries go by their JSON. */
export function instantOf(given: unknown): number {
  if (given instanceof Date) return given.getTime()
  const value = hasToJson(given) ? given.toJSON() : given
  if (typeof value === 'string') return native((addon) => addon.parseDate(value))
  return typeof value === 'number' && Math.abs(value) <= MOST ? value : Number.NaN
}
