// Users' vectors as flat Float32Arrays. Values that are already 32-bit are checked by the core.

import { types } from 'node:util'
import { allocate, inRow, invalid, typedArrayName } from '../arguments.js'
import { NearishError } from '../errors.js'

const A_VECTOR = 'a Float32Array, a Float64Array or an array of numbers'

function isFloat32(value: unknown): value is Float32Array {
  return typedArrayName(value) === 'Float32Array'
}

function isNumbers(value: unknown): value is ArrayLike<unknown> {
  return isFloat32(value) || Array.isArray(value) || typedArrayName(value) === 'Float64Array'
}

/** Another thread could change shared memory between the check and the use. */
function unshared(values: Float32Array): Float32Array {
  if (!types.isSharedArrayBuffer(values.buffer)) return values
  return allocate('the vectors', () => new Float32Array(values))
}

function checkShape(
  name: string,
  value: unknown,
  dim: number,
): asserts value is ArrayLike<unknown> {
  if (!isNumbers(value)) throw invalid(name, A_VECTOR, value)
  if (value.length !== dim) {
    const message = `${name} must have ${dim} dimensions, got ${value.length}`
    throw new NearishError('DIMENSION_MISMATCH', message)
  }
}

function narrow(
  name: string,
  from: ArrayLike<unknown>,
  start: number,
  to: Float32Array,
  at: number,
  dim: number,
): void {
  for (let i = 0; i < dim; i++) {
    const value = from[start + i]
    if (typeof value !== 'number' || !Number.isFinite(Math.fround(value))) {
      throw invalid(`${name}[${i}]`, 'a finite number that fits a 32-bit float', value)
    }
    to[at + i] = value
  }
}

export function newVectors(count: number, dim: number): Float32Array {
  return allocate(`${count} vectors`, () => new Float32Array(count * dim))
}

/** Copies one vector to `row` of `out`. */
export function copyVector(
  name: string,
  value: unknown,
  dim: number,
  out: Float32Array,
  row: number,
): void {
  checkShape(name, value, dim)
  if (isFloat32(value)) out.set(value, row * dim)
  else narrow(name, value, 0, out, row * dim, dim)
}

/** One vector, not copied if it is a Float32Array. */
export function readVector(name: string, value: unknown, dim: number): Float32Array {
  checkShape(name, value, dim)
  if (isFloat32(value)) return unshared(value)
  const out = new Float32Array(dim)
  narrow(name, value, 0, out, 0, dim)
  return out
}

/** A list of vectors or a flat array of them, not copied if it is a Float32Array. */
export function readVectors(name: string, value: unknown, dim: number): Float32Array {
  if (!isNumbers(value)) throw invalid('vectors', `an array of vectors, or ${A_VECTOR}`, value)
  const flat = !Array.isArray(value) || typeof value[0] === 'number'
  const count = flat ? value.length / dim : value.length
  if (!Number.isInteger(count)) {
    const message = `vectors must hold a multiple of ${dim} numbers, got ${value.length}`
    throw new NearishError('DIMENSION_MISMATCH', message)
  }
  if (isFloat32(value)) return unshared(value)
  const out = newVectors(count, dim)
  let row = 0
  try {
    for (; row < count; row++) {
      if (flat) narrow(name, value, row * dim, out, row * dim, dim)
      else copyVector(name, value[row], dim, out, row)
    }
  } catch (error) {
    throw inRow(error, row)
  }
  return out
}
