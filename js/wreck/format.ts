// A record is three little-endian sizes, then its vector, its sort key and its unique key. The
// sizes are of all three (u32), of the vector (u16) and of the sort key (u16), in bytes.

import {
  type ErrorCode,
  NearishError,
  optionalInteger,
  readChoice,
  readObject,
} from '../internal.js'

/** The type in which each number of a vector is written. */
export type ElementType = 'f32' | 'f16' | 'i8' | 'u8'

/** The type of the vectors, and the limits past which a record is refused. */
export interface WreckOptions<Type extends ElementType = ElementType> {
  /** The type of a vector's elements, which a stream does not record. The default is `'f32'`. */
  type?: Type | undefined
  /** The longest unique key, in bytes. The default is 65,535. */
  maxUniqueKey?: number | undefined
  /** The longest sort key, in bytes. The default is 65,535, which is all that the format allows. */
  maxSortKey?: number | undefined
  /** The most elements in a vector. The default is as many as fit in the format's 65,535 bytes. */
  maxVector?: number | undefined
  /**
   * The most bytes that gzipped input may expand to. The default is 16 MiB plus 200 times its size.
   */
  maxDecompressed?: number | undefined
}

/** A record to write. Strings are written as UTF-8, and any part may be empty. */
export interface WreckRecord {
  /** The key that identifies the record. */
  uniqueKey?: string | Uint8Array | undefined
  /** A second key, which is only stored. */
  sortKey?: string | Uint8Array | undefined
  /** The record's vector. */
  vector: ArrayLike<number>
}

/**
 * A record that was read. Its parts are views of a buffer that a few records share, never of the
 * input.
 */
export interface DecodedRecord<Type extends ElementType = 'f32'> {
  /** The key that identifies the record. */
  uniqueKey: Uint8Array
  /** The second key, which may be empty. */
  sortKey: Uint8Array
  /** The vector, as the typed array that suits the `type` option. */
  vector: { f32: Float32Array; f16: Float32Array; i8: Int8Array; u8: Uint8Array }[Type]
}

export const HEADER = 8
const MAX_PART = 65_535
const WIDTHS = { f32: 4, f16: 2, i8: 1, u8: 1 }
const KNOWN = ['type', 'maxUniqueKey', 'maxSortKey', 'maxVector', 'maxDecompressed'] as const

function over(part: string, size: string, option: string, most: number): string {
  return `its ${part} has ${size}, and ${option} is ${most}`
}

/** What this many gzipped bytes may expand to by default. */
export function maxDecompressed(compressed: number): number {
  return 2 ** 24 + 200 * compressed
}

/** The options in force. */
export class Format {
  readonly type: ElementType
  readonly width: number
  readonly #maxUniqueKey: number
  readonly #maxSortKey: number
  readonly #maxVector: number
  readonly #maxDecompressed: number | undefined

  constructor(options: unknown = {}, also: readonly string[] = []) {
    const given = readObject<string>('options', options, [...KNOWN, ...also])
    const limit = (name: string, most: number) =>
      Math.min(optionalInteger(name, given[name], 0) ?? MAX_PART, most)
    this.type = readChoice('type', given.type, ['f32', 'f16', 'i8', 'u8'])
    this.width = WIDTHS[this.type]
    this.#maxUniqueKey = limit('maxUniqueKey', 2 ** 30)
    this.#maxSortKey = limit('maxSortKey', MAX_PART)
    this.#maxVector = limit('maxVector', Math.floor(MAX_PART / this.width))
    this.#maxDecompressed = optionalInteger('maxDecompressed', given.maxDecompressed)
  }

  /** What is wrong with a record of these sizes, if anything. */
  excess(uniqueKey: number, sortKey: number, elements: number): string | undefined {
    if (uniqueKey > this.#maxUniqueKey)
      return over('unique key', `${uniqueKey} bytes`, 'maxUniqueKey', this.#maxUniqueKey)
    if (sortKey > this.#maxSortKey)
      return over('sort key', `${sortKey} bytes`, 'maxSortKey', this.#maxSortKey)
    if (elements > this.#maxVector)
      return over('vector', `${elements} elements`, 'maxVector', this.#maxVector)
    return undefined
  }

  maxDecompressed(compressed: number): number {
    return this.#maxDecompressed ?? maxDecompressed(compressed)
  }
}

/** How far through a stream a reader or a writer is. */
export class Place {
  record = 0
  offset = 0

  error(code: ErrorCode, message: string, cause?: unknown): NearishError {
    const text = `record ${this.record} at offset ${this.offset}: ${message}`
    return new NearishError(code, text, cause === undefined ? undefined : { cause })
  }

  pass(bytes: number): void {
    this.record++
    this.offset += bytes
  }
}
