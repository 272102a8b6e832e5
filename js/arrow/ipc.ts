// IPC streams and files as batches.

import * as arrow from 'apache-arrow'
import { decompress, describe, magicOf, NearishError } from '../internal.js'
import type { Chunks } from './chunks.js'
import { cutShort, FILE_MAGIC, STREAM_MAGIC, streamMessages, takeFile } from './ipc-framing.js'

/** A buffer that Arrow's 32-bit offsets can span. */
const MAX_BUFFER = 2 ** 31 - 1

/** apache-arrow has a place for codecs from 21.1 on, and ships none. A user's own are left alone. */
function registerCodecs(): void {
  const { compressionRegistry: registry, CompressionType } = { ...arrow }
  if (!registry) return
  for (const [type, codec] of [
    [CompressionType.LZ4_FRAME, 'lz4'],
    [CompressionType.ZSTD, 'zstd'],
  ] as const) {
    const known = registry.get(type)
    if (!known?.decode)
      registry.set(type, { ...known, decode: (bytes) => decompress(codec, bytes, MAX_BUFFER) })
  }
}

export function notIpc(start: Uint8Array): NearishError {
  const kind = { PAR1: 'Parquet', FEA1: 'Feather version 1' }[magicOf(start, 4)] ?? 'something else'
  return new NearishError(
    'CORRUPT_DATA',
    `the data is not Arrow IPC (Feather version 2), but ${kind}`,
  )
}

function failure(cause: unknown, batches: number): NearishError {
  if (cause instanceof NearishError) return cause
  const reason = cause instanceof Error ? cause.message : describe(cause)
  if (/compression not implemented/i.test(reason))
    return new NearishError(
      'INVALID_ARGUMENT',
      'the Arrow data is compressed, which needs apache-arrow 21.2 or later',
      { cause },
    )
  return new NearishError(
    'CORRUPT_DATA',
    `the Arrow data is damaged, after ${batches} batches: ${reason}`,
    { cause },
  )
}

async function* readStream(chunks: Chunks): AsyncGenerator<arrow.RecordBatch> {
  // The reader is not trusted to pass an error on, so it is kept for when the reader has ended.
  let failed: { error: unknown } | undefined
  async function* messages() {
    try {
      yield* streamMessages(chunks)
    } catch (error) {
      failed = { error }
    }
  }
  let isEmpty = true
  try {
    for await (const batch of await arrow.RecordBatchReader.from(messages())) {
      isEmpty = false
      yield batch
    }
  } catch (error) {
    failed ??= { error }
  }
  if (failed) throw failed.error
  if (isEmpty) throw cutShort()
}

/** Steps over zeros, which may pad a stream, and gives the first bytes of what follows. */
async function afterPadding(chunks: Chunks): Promise<Uint8Array> {
  for (let chunk = await chunks.takeChunk(); chunk; chunk = await chunks.takeChunk()) {
    const start = chunk.findIndex((byte) => byte !== 0)
    if (start < 0) continue
    chunks.putBack(chunk.subarray(start))
    break
  }
  return chunks.peek(6)
}

/** The batches of all the streams and files in the present run of `chunks`. */
export async function* readIpc(chunks: Chunks): AsyncGenerator<arrow.RecordBatch> {
  let count = 0
  try {
    for (let start = await chunks.peek(6); start.length > 0; start = await afterPadding(chunks)) {
      const begins = (magic: string) => magic.startsWith(magicOf(start, magic.length))
      if (!begins(FILE_MAGIC) && !begins(STREAM_MAGIC))
        throw count > 0 ? new RangeError('other data follows its end') : notIpc(start)
      registerCodecs()
      const batches = begins(FILE_MAGIC)
        ? arrow.RecordBatchReader.from(await takeFile(chunks))
        : readStream(chunks)
      for await (const batch of batches) {
        count++
        yield batch
      }
    }
  } catch (error) {
    throw chunks.hasFailed ? error : failure(error, count)
  }
}
