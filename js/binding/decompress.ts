import { bytesOf } from '../input/bytes.js'
import { native } from './native.js'

/** One LZ4 or Zstandard frame. More than `most` bytes of output is `LIMIT_EXCEEDED`. */
export function decompress(codec: 'lz4' | 'zstd', bytes: Uint8Array, most: number): Uint8Array {
  return bytesOf(
    native((addon) => (codec === 'lz4' ? addon.decompressLz4 : addon.decompressZstd)(bytes, most)),
  )
}
