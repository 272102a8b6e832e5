// Records to bytes.

import {
  allocate,
  type Bytes,
  bytesOf,
  encodeText,
  invalid,
  isBytes,
  NearishError,
  readObject,
  textRoom,
  toHalf,
  typedArrayName,
  viewOf,
} from '../internal.js'
import { type Format, HEADER, Place } from './format.js'

const RECORD = ['uniqueKey', 'sortKey', 'vector'] as const
const ARRAYS = { f32: 'Float32Array', f16: undefined, i8: 'Int8Array', u8: 'Uint8Array' }

function keyBytes(name: string, key: unknown = ''): Uint8Array {
  if (isBytes(key)) return key
  if (typeof key === 'string' && key.isWellFormed()) return encodeText(key)
  throw invalid(name, 'a well-formed string or a Uint8Array', key)
}

export class Encoder {
  readonly #format: Format
  readonly #place = new Place()
  #bytes: Uint8Array = new Uint8Array(0)
  #view = viewOf(this.#bytes)
  #end = 0

  constructor(format: Format) {
    this.#format = format
  }

  /** Bytes that have not been taken. */
  get length(): number {
    return this.#end
  }

  add(record: unknown): void {
    try {
      this.#place.pass(this.#write(record))
    } catch (error) {
      throw error instanceof NearishError ? this.#place.error(error.code, error.message) : error
    }
  }

  take(): Bytes {
    const bytes = new Uint8Array(this.#bytes.subarray(0, this.#end))
    this.#end = 0
    return bytes
  }

  #write(record: unknown): number {
    const given = readObject('record', record, RECORD)
    const [uniqueKey, sortKey] = [
      keyBytes('uniqueKey', given.uniqueKey),
      keyBytes('sortKey', given.sortKey),
    ]
    if (!Array.isArray(given.vector) && !typedArrayName(given.vector))
      throw invalid('vector', 'an array of numbers', given.vector)
    const vector = given.vector as ArrayLike<unknown>
    const excess = this.#format.excess(uniqueKey.length, sortKey.length, vector.length)
    if (excess) throw new NearishError('LIMIT_EXCEEDED', excess)
    const vectorBytes = vector.length * this.#format.width
    const size = vectorBytes + sortKey.length + uniqueKey.length
    const [bytes, start] = [this.#room(HEADER + size), this.#end + HEADER]
    this.#view.setUint32(this.#end, size, true)
    this.#view.setUint16(this.#end + 4, vectorBytes, true)
    this.#view.setUint16(this.#end + 6, sortKey.length, true)
    if (typedArrayName(vector) === ARRAYS[this.#format.type] && ArrayBuffer.isView(vector))
      bytes.set(bytesOf(vector), start)
    else this.#convert(vector, start)
    bytes.set(sortKey, start + vectorBytes)
    bytes.set(uniqueKey, start + vectorBytes + sortKey.length)
    this.#end += HEADER + size
    return HEADER + size
  }

  #convert(vector: ArrayLike<unknown>, start: number): void {
    const [{ type }, view] = [this.#format, this.#view]
    for (let i = 0; i < vector.length; i++) {
      const value = vector[i]
      if (typeof value !== 'number' || !fits(value, type))
        throw invalid(`vector[${i}]`, `a number that ${type} holds`, value)
      if (type === 'f32') view.setFloat32(start + 4 * i, value, true)
      else if (type === 'f16') view.setUint16(start + 2 * i, toHalf(value), true)
      else view.setUint8(start + i, value)
    }
  }

  #room(extra: number): Uint8Array {
    if (this.#end + extra > this.#bytes.length) {
      const grown = allocate('the records', () => textRoom(Math.ceil(1.5 * (this.#end + extra))))
      grown.set(this.#bytes.subarray(0, this.#end))
      this.#bytes = grown
      this.#view = viewOf(grown)
    }
    return this.#bytes
  }
}

/** A float may be rounded, but a finite one must stay finite. */
function fits(value: number, type: Format['type']): boolean {
  if (type === 'i8') return (value << 24) >> 24 === value
  if (type === 'u8') return (value & 255) === value
  return (
    !Number.isFinite(value) ||
    (type === 'f16' ? Math.abs(value) < 65_520 : Number.isFinite(Math.fround(value)))
  )
}
