// One item as the bytes that are hashed.

import { Buffer } from 'node:buffer'
import { invalid, isBytes } from '../arguments.js'
import { writeText } from '../packer.js'

/** A string (hashed as UTF-8), bytes, or an integer. `42`, `42n` and `'42'` are one item. */
export type Item = string | Uint8Array | number | bigint

const scratch = Buffer.alloc(3072)
const encoded: { bytes: Uint8Array; length: number } = { bytes: scratch, length: 0 }

export function textOrBytes(item: unknown): string | Uint8Array {
  if (typeof item === 'string' || isBytes(item)) return item
  if (typeof item === 'bigint' || Number.isSafeInteger(item)) return String(item)
  throw invalid('item', 'a string, a Uint8Array, a safe integer or a bigint', item)
}

/** The item is the first `length` of `bytes`, until the next call. */
export function encodeItem(item: unknown): Readonly<typeof encoded> {
  const value = textOrBytes(item)
  if (typeof value === 'string' && 3 * value.length <= scratch.length) {
    encoded.length = writeText(value, scratch, 0)
    return encoded
  }
  const bytes = typeof value === 'string' ? Buffer.from(value) : value
  return { bytes, length: bytes.length }
}
