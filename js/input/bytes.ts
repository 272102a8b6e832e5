// Views of bytes, and room for them.

import { NearishError } from '../errors.js'
import { invalid } from './messages.js'
import { isArrayBuffer } from './shapes.js'

/** The bytes of a view as a plain Uint8Array, not copied. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  // A view whose buffer has been transferred is empty, and cannot be viewed again.
  if (view.byteLength === 0) return new Uint8Array(0)
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

/** Takes any view, or a whole ArrayBuffer. */
export function readBytes(name: string, value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return bytesOf(value)
  if (isArrayBuffer(value)) return new Uint8Array(value)
  throw invalid(name, 'a Uint8Array', value)
}

export function concatBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0))
  let end = 0
  for (const piece of pieces) {
    if (piece.length > 0) whole.set(piece, end)
    end += piece.length
  }
  return whole
}

/** The first bytes as one character each, which is how formats spell their magic numbers. */
export function magicOf(bytes: Uint8Array, length: number): string {
  return String.fromCharCode(...bytes.subarray(0, length))
}

/** Allocates something of a size that the caller chose. */
export function allocate<Result>(what: string, make: () => Result): Result {
  try {
    return make()
  } catch (cause) {
    throw new NearishError('LIMIT_EXCEEDED', `${what} do not fit in memory at once`, { cause })
  }
}

/** Bytes in memory that is not shared, as `Response` and `Blob` want. Any TypeScript can read this form. */
export type Bytes = ReturnType<Uint8Array['slice']>
