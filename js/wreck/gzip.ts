// A gzipped stream is known by its first bytes, which as a record's would claim a key of 400 KB.

import { decompress, type NearishError } from '../internal.js'
import { gunzip, isGzipDamage } from '../runtime/gzip.js'
import type { Place } from './format.js'

export const MAGIC_LENGTH = 3

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8
}

export function tooLarge(place: Place, limit: number): NearishError {
  return place.error(
    'LIMIT_EXCEEDED',
    `the stream decompresses to over maxDecompressed, ${limit} bytes`,
  )
}

/** zlib's errors as ours. Those of the source pass unchanged. */
export function fromZlib(error: unknown, place: Place): unknown {
  if (!isGzipDamage(error)) return error
  const { message } = Object(error)
  return place.error('CORRUPT_DATA', `the gzipped stream is damaged (${message})`, error)
}

/** By the runtime where it can do that at once, and otherwise by the core. */
export function gunzipWhole(bytes: Uint8Array, limit: number, place: Place): Uint8Array {
  try {
    const plain = gunzip ? gunzip(bytes, limit) : decompress('gzip', bytes, limit)
    if (plain) return plain
  } catch (error) {
    if (Object(error).code !== 'LIMIT_EXCEEDED') throw fromZlib(error, place)
  }
  throw tooLarge(place, limit)
}
