// The numbers that a t-digest takes.

import { type ArrowVector, isArrowVector } from '../input/arrow-shapes.js'
import { inRow, invalid } from '../input/messages.js'
import { isIterable, typedArrayName } from '../input/shapes.js'

/** An array or iterable of finite numbers, or an Arrow vector, whose nulls are skipped. */
export type Values = Iterable<number> | ArrowVector

export function readValue(value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value
  throw invalid('value', 'a finite number', value)
}

/** Typed arrays are left for the core to check. */
export function readValues(values: unknown): Float64Array {
  if (!isIterable(values)) throw invalid('values', 'an array or iterable of numbers', values)
  const typed = typedArrayName(values)
  if (typed === 'Float64Array') return values as Float64Array
  if (typed && !typed.startsWith('Big')) return new Float64Array(values as Float32Array)
  const arrow = isArrowVector(values)
  const given = Array.isArray(values) ? values : [...values]
  const numbers = new Float64Array(given.length)
  let [row, count] = [0, 0]
  try {
    for (; row < numbers.length; row++) {
      const value: unknown = given[row]
      if (arrow && value === null) continue
      numbers[count++] = readValue(
        typeof value === 'bigint' && (arrow || typed) ? Number(value) : value,
      )
    }
  } catch (error) {
    throw inRow(error, row)
  }
  return numbers.subarray(0, count)
}
