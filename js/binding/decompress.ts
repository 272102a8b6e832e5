import { bytesOf } from '../input/bytes.js'
import { native } from './native.js'

const CALLS = { lz4: 'decompressLz4', zstd: 'decompressZstd', gzip: 'decompressGzip' } as const
/** The most that one call gives on any backend. */
const MAX_BYTES = 2 ** 32 - 1

/**
 * One LZ4 or Zstandard frame, or all the members of a gzip stream. More than `most` bytes of output
 * is `LIMIT_EXCEEDED`.
 */
export function decompress(codec: keyof typeof CALLS, bytes: Uint8Array, most: number): Uint8Array {
  return bytesOf(native((addon) => addon[CALLS[codec]](bytes, Math.min(most, MAX_BYTES))))
}
