// Finds where each IPC stream or file ends. apache-arrow stops at the first end without a word.

import { allocate, concatBytes, decodeText, magicOf, viewOf } from '../internal.js'
import type { Chunks } from './chunks.js'
import { FlatTable } from './flatbuffer.js'
import { checkSchema } from './ipc-schema.js'

/** Fields of the tables in Arrow's Message.fbs and File.fbs. */
const MESSAGE = { kind: 1, header: 2, bodyLength: 3 }
const FOOTER = { schema: 1, dictionaries: 2, batches: 3 }
const SCHEMA_MESSAGE = 1

export const FILE_MAGIC = 'ARROW1'
export const STREAM_MAGIC = '\xff\xff\xff\xff'
/** The footer's length and the magic. */
const TRAILER = 10
/** What may lie between a file's last batch and its footer: the end of a stream, and padding. */
const MAX_GAP = 72

export const cutShort = () => new RangeError('it is cut short')

/** The messages of the stream that `chunks` is at. It ends at its mark, or where another begins. */
export async function* streamMessages(chunks: Chunks): AsyncGenerator<Uint8Array> {
  for (let count = 0; ; count++) {
    const start = await chunks.peek(8)
    if (start.length === 0 || magicOf(start, 6) === FILE_MAGIC) return
    if (start.length < 8) throw cutShort()
    const length = 8 + viewOf(start).getUint32(4, true)
    if (magicOf(start, 4) !== STREAM_MAGIC && start.some(Boolean))
      throw new RangeError('a message has no mark')
    if (length === 8) {
      await chunks.take(8)
      return
    }
    const head = await chunks.peek(length)
    if (head.length < length) throw cutShort()
    const message = new FlatTable(viewOf(head.subarray(8)))
    const schema =
      message.integer(MESSAGE.kind, 1) === SCHEMA_MESSAGE && message.table(MESSAGE.header)
    if (schema && count > 0) return
    if (schema) checkSchema(schema)
    const whole = length + message.integer(MESSAGE.bodyLength, 8)
    const bytes = await chunks.take(whole)
    if (bytes.length < whole) throw cutShort()
    yield bytes
  }
}

/** The footer at the end of `bytes`, if they are exactly one file. */
function footerOf(bytes: Uint8Array): FlatTable | undefined {
  try {
    const start = bytes.length - TRAILER - viewOf(bytes).getUint32(bytes.length - TRAILER, true)
    if (start < 8) return undefined
    const footer = new FlatTable(viewOf(bytes.subarray(start)))
    const blocks = [FOOTER.dictionaries, FOOTER.batches].flatMap((field) =>
      footer.structs(field, 24, [
        [0, 8],
        [8, 4],
        [16, 8],
      ]),
    )
    const end = blocks.reduce(
      (most, [at = 0, head = 0, body = 0]) => Math.max(most, at + head + body),
      0,
    )
    // Offsets count from the file's own start, so the footer of a later or an embedded file misses.
    const fits =
      blocks.length > 0
        ? end <= start && start - end <= MAX_GAP
        : !decodeText(bytes, 1, start).includes(FILE_MAGIC)
    return fits ? footer : undefined
  } catch (error) {
    if (error instanceof RangeError) return undefined
    throw error
  }
}

/** The file that `chunks` is at, which must end where a chunk does. */
export async function takeFile(chunks: Chunks): Promise<Uint8Array> {
  let pieces: Uint8Array[] = []
  let tail: Uint8Array = new Uint8Array(0)
  for (let piece = await chunks.takeChunk(); piece; piece = await chunks.takeChunk()) {
    pieces.push(piece)
    tail = concatBytes([tail, piece.subarray(-6)]).subarray(-6)
    if (magicOf(tail, 6) !== FILE_MAGIC) continue
    const whole =
      pieces.length === 1
        ? piece
        : allocate('the chunks of one Arrow file', () => concatBytes(pieces))
    pieces = [whole]
    const schema = footerOf(whole)?.table(FOOTER.schema)
    if (!schema) continue
    checkSchema(schema)
    return whole
  }
  throw new RangeError(
    'it is cut short, or other data follows it. Pass several files as an array, not joined',
  )
}
