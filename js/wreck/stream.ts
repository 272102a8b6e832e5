// Records to and from streams, in bounded memory and at the pace of the consumer.

import {
  concatBytes,
  invalid,
  isArrayBuffer,
  isAsyncIterable,
  isIterable,
  readBytes,
} from '../internal.js'
import { gunzipPieces } from '../runtime/gzip.js'
import { type Decoded, Decoder, SLAB } from './decoder.js'
import { Encoder } from './encoder.js'
import {
  type DecodedRecord,
  type ElementType,
  Format,
  type Place,
  type WreckOptions,
  type WreckRecord,
} from './format.js'
import { fromZlib, isGzip, MAGIC_LENGTH, tooLarge } from './gzip.js'

/** Bytes, or chunks of them: a Node stream, a web stream or any iterable. They may be gzipped. */
export type WreckSource =
  Uint8Array | ArrayBuffer | Iterable<Uint8Array> | AsyncIterable<Uint8Array>

/** The source in pieces of at most a slab, the first of which is long enough to know gzip by. */
async function* piecesOf(source: unknown): AsyncGenerator<Uint8Array> {
  const chunks = ArrayBuffer.isView(source) || isArrayBuffer(source) ? [source] : source
  if (!isAsyncIterable(chunks) && !isIterable(chunks))
    throw invalid('source', 'bytes, or a stream or iterable of them', source)
  let head: Uint8Array | undefined = new Uint8Array(0)
  for await (const chunk of chunks) {
    let bytes = readBytes('a chunk', chunk)
    if (head) {
      if (head.length > 0) bytes = concatBytes([head, bytes])
      head = bytes.length < MAGIC_LENGTH ? new Uint8Array(bytes) : undefined
    }
    for (let at = 0; !head && at < bytes.length; at += SLAB) yield bytes.subarray(at, at + SLAB)
  }
  if (head) yield head
}

async function* plainPieces(
  source: unknown,
  format: Format,
  place: Place,
): AsyncGenerator<Uint8Array> {
  const pieces = piecesOf(source)
  try {
    const { value: first = new Uint8Array(0) } = await pieces.next()
    if (!isGzip(first)) {
      yield first
      yield* pieces
      return
    }
    // zlib reads a chunk later, by when the source may have used its buffer again.
    async function* copies() {
      yield new Uint8Array(first)
      for await (const piece of pieces) yield new Uint8Array(piece)
    }
    let total = 0
    for await (const [piece, read] of gunzipPieces(copies(), SLAB)) {
      total += piece.length
      const limit = format.maxDecompressed(read)
      if (total > limit) throw tooLarge(place, limit)
      yield piece
    }
  } catch (error) {
    throw fromZlib(error, place)
  } finally {
    // Not awaited: a source that is waiting for data would hold up the consumer's own exit.
    pieces.return(undefined).catch(() => {})
  }
}

/** The records of a stream, as many at a time as a piece of it holds. */
export async function* scanBatches(source: unknown, format: Format): AsyncGenerator<Decoded[]> {
  const decoder = new Decoder(format)
  for await (const piece of plainPieces(source, format, decoder.place)) {
    const records: Decoded[] = []
    try {
      decoder.push(piece, records)
    } finally {
      // The records before a bad one are given first, however the stream was cut into chunks.
      yield records
    }
  }
  decoder.end()
}

/** Yields the records of a stream one by one. Leaving the loop early closes the source. */
export async function* scan<Type extends ElementType = 'f32'>(
  source: WreckSource,
  options?: WreckOptions<Type>,
): AsyncGenerator<DecodedRecord<Type>, void> {
  for await (const records of scanBatches(source, new Format(options))) {
    for (const record of records) yield record as DecodedRecord<Type>
  }
}

/** Records that are all at hand, in chunks of about 64 KiB. */
export function* chunksOf(records: Iterable<unknown>, format: Format): Generator<Uint8Array, void> {
  const encoder = new Encoder(format)
  for (const record of records) {
    encoder.add(record)
    if (encoder.length >= SLAB) yield encoder.take()
  }
  if (encoder.length > 0) yield encoder.take()
}

/** Yields `records` as chunks of a stream, for `pipeline()` or `ReadableStream.from()`. */
export async function* write(
  records: Iterable<WreckRecord> | AsyncIterable<WreckRecord>,
  options?: WreckOptions,
): AsyncGenerator<Uint8Array, void> {
  const format = new Format(options)
  if (isIterable(records)) return yield* chunksOf(records, format)
  if (!isAsyncIterable(records)) throw invalid('records', 'an iterable of records', records)
  // The next record may be long in coming, so each goes out at once.
  const encoder = new Encoder(format)
  for await (const record of records) {
    encoder.add(record)
    yield encoder.take()
  }
}
