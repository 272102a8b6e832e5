// Users' vectors as flat Float32Arrays. Values that are already 32-bit are checked by the core.

import { NearishError } from '../errors.js'
import { allocate } from '../input/bytes.js'
import { inRow, invalid } from '../input/messages.js'
import { isBytes, typedArrayName } from '../input/shapes.js'

/** Under Hamming a vector is given as its bytes, and crosses to the addon as their values. */
export interface VectorShape {
  /** Numbers in one vector. */
  readonly length: number
  readonly bits: boolean
}

function expected({ bits }: VectorShape): string {
  return bits
    ? 'a Uint8Array of packed bits'
    : 'a Float32Array, a Float64Array or an array of numbers'
}

function isFloat32(value: unknown): value is Float32Array {
  return typedArrayName(value) === 'Float32Array'
}

function isNumbers(value: unknown, { bits }: VectorShape): value is ArrayLike<unknown> {
  if (Array.isArray(value)) return true
  return bits ? isBytes(value) : isFloat32(value) || typedArrayName(value) === 'Float64Array'
}

/** Another thread could change shared memory between the check and the use. */
function unshared(values: Float32Array): Float32Array {
  if (values.buffer[Symbol.toStringTag] !== 'SharedArrayBuffer') return values
  return allocate('the vectors', () => new Float32Array(values))
}

function checkShape(
  name: string,
  value: unknown,
  shape: VectorShape,
): asserts value is ArrayLike<unknown> {
  if (!isNumbers(value, shape)) throw invalid(name, expected(shape), value)
  if (value.length !== shape.length) {
    const message = `${name} must have ${shape.length} ${shape.bits ? 'bytes' : 'dimensions'}, got ${value.length}`
    throw new NearishError('DIMENSION_MISMATCH', message)
  }
}

function narrow(
  name: string,
  from: ArrayLike<unknown>,
  start: number,
  to: Float32Array,
  at: number,
  length: number,
): void {
  for (let i = 0; i < length; i++) {
    const value = from[start + i]
    if (typeof value !== 'number' || !Number.isFinite(Math.fround(value))) {
      throw invalid(`${name}[${i}]`, 'a finite number that fits a 32-bit float', value)
    }
    to[at + i] = value
  }
}

export function newVectors(count: number, { length }: VectorShape): Float32Array {
  return allocate(`${count} vectors`, () => new Float32Array(count * length))
}

/** Copies one vector to `row` of `out`. */
export function copyVector(
  name: string,
  value: unknown,
  shape: VectorShape,
  out: Float32Array,
  row: number,
): void {
  checkShape(name, value, shape)
  if (isFloat32(value)) out.set(value, row * shape.length)
  else narrow(name, value, 0, out, row * shape.length, shape.length)
}

/** One vector, not copied if it is a Float32Array. */
export function readVector(name: string, value: unknown, shape: VectorShape): Float32Array {
  checkShape(name, value, shape)
  if (isFloat32(value)) return unshared(value)
  const out = new Float32Array(shape.length)
  narrow(name, value, 0, out, 0, shape.length)
  return out
}

/** A list of vectors or a flat array of them, not copied if it is a Float32Array. */
export function readVectors(name: string, value: unknown, shape: VectorShape): Float32Array {
  if (!isNumbers(value, shape))
    throw invalid('vectors', `an array of vectors, or ${expected(shape)}`, value)
  const { length } = shape
  const flat = !Array.isArray(value) || typeof value[0] === 'number'
  const count = flat ? value.length / length : value.length
  if (!Number.isInteger(count)) {
    const message = `vectors must hold a multiple of ${length} numbers, got ${value.length}`
    throw new NearishError('DIMENSION_MISMATCH', message)
  }
  if (isFloat32(value)) return unshared(value)
  const out = newVectors(count, shape)
  let row = 0
  try {
    for (; row < count; row++) {
      if (flat) narrow(name, value, row * length, out, row * length, length)
      else copyVector(name, value[row], shape, out, row)
    }
  } catch (error) {
    throw inRow(error, row)
  }
  return out
}
