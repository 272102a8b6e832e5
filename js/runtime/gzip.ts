// gzip, by the runtime's own zlib.

import { pipeline } from 'node:stream'
import { promisify } from 'node:util'
import * as zlib from 'node:zlib'

export function gzip(bytes: Uint8Array): Promise<Uint8Array> {
  return promisify(zlib.gzip)(bytes)
}

/** Without the zeros at the end, which may be padding. */
function contentLength(bytes: Uint8Array): number {
  return bytes.findLastIndex((byte) => byte !== 0) + 1
}

/** zlib takes all that follows a zero after its data for padding, and says nothing. */
function checkEnd(read: number, length: number): void {
  if (read < length)
    throw Object.assign(new Error('other data follows it'), { code: 'Z_DATA_ERROR' })
}

/** Undefined if there would be more than `most` bytes. */
export function gunzip(bytes: Uint8Array, most: number): Uint8Array | undefined {
  try {
    const whole: unknown = zlib.gunzipSync(bytes, { maxOutputLength: most, info: true })
    const { buffer, engine } = whole as { buffer: Uint8Array; engine: zlib.Gunzip }
    checkEnd(engine.bytesWritten, contentLength(bytes))
    return buffer
  } catch (error) {
    if (Object(error).code === 'ERR_BUFFER_TOO_LARGE') return undefined
    throw error
  }
}

/** Each piece of the plain bytes, with the count of compressed ones that have been read. */
export async function* gunzipPieces(
  compressed: AsyncIterator<Uint8Array>,
  chunkSize: number,
): AsyncGenerator<[piece: Uint8Array, read: number]> {
  const stream = zlib.createGunzip({ chunkSize })
  let [given, length] = [0, 0]
  // It has no `return`, so the source outlives the pipeline and can be read to its end.
  const counted: AsyncIterable<Uint8Array> = {
    [Symbol.asyncIterator]: () => ({
      async next() {
        const next = await compressed.next()
        if (next.done) return next
        const content = contentLength(next.value)
        if (content > 0) length = given + content
        given += next.value.length
        return next
      },
    }),
  }
  // An error destroys `stream`, and so reaches the loop below.
  pipeline(counted, stream, () => {})
  for await (const piece of stream) yield [piece, stream.bytesWritten]
  for await (const _ of counted) checkEnd(stream.bytesWritten, length)
  checkEnd(stream.bytesWritten, length)
}

/** Whether an error says that gzipped data is damaged, rather than that its source failed. */
export function isGzipDamage(error: unknown): boolean {
  return /^Z_/.test(Object(error).code)
}
