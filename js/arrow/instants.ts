// Dates in metadata. The file readers use this too, so it must not import apache-arrow.

import { numberAt } from '../internal.js'

/** Whole milliseconds, which hold any `Date`. NaN for none. */
export function millisecondsAt(metadata: unknown, field: string): number {
  return Math.floor(numberAt(metadata, field, 'date'))
}

/** Whether a cell is the instant that `metadata` has in `field`. Either may be no date at all. */
export function isSameInstant(value: unknown, metadata: unknown, field: string): boolean {
  try {
    return millisecondsAt({ value }, 'value') === millisecondsAt(metadata, field)
  } catch {
    return false
  }
}
