import { NearishError } from '../errors.js'
import { allocate, bytesOf } from '../input/bytes.js'
import { native } from './native.js'

const STREAMS = { lz4: 'decompressLz4', gzip: 'decompressGzip' } as const
const BLOCKS = { zstd: 'decompressZstd', snappy: 'decompressSnappy' } as const
/** The most that one call gives on any backend. */
const MAX_BYTES = 2 ** 32 - 1

/** One Zstandard frame or Snappy block. Gives the part of `room` that it fills, if it fits. */
export function decompressInto(
  codec: keyof typeof BLOCKS,
  bytes: Uint8Array,
  room: Uint8Array,
): Uint8Array | undefined {
  const count = native((addon) => addon[BLOCKS[codec]](bytes, room))
  return count === null ? undefined : room.subarray(0, count)
}

/** A frame need not state its size, and one that does may lie, so the room grows until it fits. */
function unzstd(bytes: Uint8Array, most: number): Uint8Array {
  for (let size = 2 * bytes.length + 1024; ; size *= 2) {
    const room = allocate('the decompressed data', () => new Uint8Array(Math.min(size, most)))
    const plain = decompressInto('zstd', bytes, room)
    if (plain) return plain
    if (size >= most)
      throw new NearishError('LIMIT_EXCEEDED', `a buffer decompresses to over ${most} bytes`)
  }
}

/**
 * One LZ4 or Zstandard frame, or all the members of a gzip stream. More than `most` bytes of output
 * is `LIMIT_EXCEEDED`.
 */
export function decompress(
  codec: keyof typeof STREAMS | 'zstd',
  bytes: Uint8Array,
  most: number,
): Uint8Array {
  const limit = Math.min(most, MAX_BYTES)
  if (codec === 'zstd') return unzstd(bytes, limit)
  return bytesOf(native((addon) => addon[STREAMS[codec]](bytes, limit)))
}
