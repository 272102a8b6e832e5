// The compression of Parquet's pages.

import { decompress, decompressInto, NearishError } from '../../internal.js'
import { unbrotli } from '../../runtime/codecs.js'
import { MAX_RATIO, undecodable, unlz4 } from '../columnar/lz.js'
import { noMemory, refused } from '../faults.js'
import type { Room } from './room.js'

function unpack(
  codec: string,
  bytes: Uint8Array,
  size: number,
  room: Room,
): Uint8Array | undefined {
  if (codec === 'UNCOMPRESSED') return bytes
  if (codec === 'ZSTD') return decompressInto('zstd', bytes, room.take(size))
  if (codec === 'GZIP') return decompress('gzip', bytes, size)
  if (codec === 'BROTLI') return unbrotli(bytes, size)
  if (codec !== 'SNAPPY' && codec !== 'LZ4_RAW')
    throw refused(`the codec ${codec} cannot be read; save the file with Snappy or ZSTD`)
  if (size > MAX_RATIO * bytes.length) throw undecodable()
  const plain = room.take(size)
  if (codec === 'SNAPPY') return decompressInto('snappy', bytes, plain)
  return plain.subarray(0, unlz4(bytes, plain))
}

/** Gives exactly `size` bytes, which may lie in `room`. */
export function decompressPage(
  codec: string,
  bytes: Uint8Array,
  size: number,
  room: Room,
): Uint8Array {
  if (size === 0) return new Uint8Array(0)
  try {
    const plain = unpack(codec, bytes, size, room)
    if (plain?.length === size) return plain
  } catch (error) {
    // Each decoder has its own words for damage, and for more bytes than the header gave.
    const own = noMemory(error)
    if (own instanceof NearishError && !own.message.includes('decompresses to over')) throw own
  }
  throw undecodable()
}
