// gzip, by the runtime's own zlib.

import { pipeline } from 'node:stream'
import { promisify } from 'node:util'
import * as zlib from 'node:zlib'

export function gzip(bytes: Uint8Array): Promise<Uint8Array> {
  return promisify(zlib.gzip)(bytes)
}

/** Undefined if there would be more than `most` bytes. */
export function gunzip(bytes: Uint8Array, most: number): Uint8Array | undefined {
  try {
    return zlib.gunzipSync(bytes, { maxOutputLength: most })
  } catch (error) {
    if (Object(error).code === 'ERR_BUFFER_TOO_LARGE') return undefined
    throw error
  }
}

/** Each piece of the plain bytes, with the count of compressed ones that have been read. */
export async function* gunzipPieces(
  compressed: AsyncIterable<Uint8Array>,
  chunkSize: number,
): AsyncGenerator<[piece: Uint8Array, read: number]> {
  const stream = zlib.createGunzip({ chunkSize })
  // An error destroys `stream`, and so reaches the loop below.
  pipeline(compressed, stream, () => {})
  for await (const piece of stream) yield [piece, stream.bytesWritten]
}

/** Whether an error says that gzipped data is damaged, rather than that its source failed. */
export function isGzipDamage(error: unknown): boolean {
  return /^Z_/.test(Object(error).code)
}
