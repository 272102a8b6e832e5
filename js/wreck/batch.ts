// The forms that are held in memory whole: one record, a batch, and a batch as JSON.

import {
  allocate,
  type Bytes,
  decodeText,
  fromBase64,
  invalid,
  isBytes,
  isIterable,
  NearishError,
  optionalBoolean,
  readBytes,
  toBase64,
} from '../internal.js'
import { gzip } from '../runtime/gzip.js'
import { type Decoded, Decoder, SLAB } from './decoder.js'
import { Encoder } from './encoder.js'
import {
  type DecodedRecord,
  type ElementType,
  Format,
  type WreckOptions,
  type WreckRecord,
} from './format.js'
import { gunzipWhole, isGzip } from './gzip.js'
import { scanBatches } from './stream.js'
import { unicodeForm } from './unicode.js'

/** More records than this would fill the JavaScript heap, which no program can catch. */
const MAX_RECORDS = 2_000_000

function tooMany(): NearishError {
  return new NearishError(
    'LIMIT_EXCEEDED',
    `record ${MAX_RECORDS} is more than a batch may hold; scan() takes any count`,
  )
}

function encodeAll(records: unknown, format: Format): Bytes {
  if (!isIterable(records)) throw invalid('records', 'an iterable of records', records)
  const encoder = new Encoder(format)
  for (const record of records) encoder.add(record)
  return encoder.take()
}

/** Encodes one record. */
export function encode(record: WreckRecord, options?: WreckOptions): Bytes {
  return encodeAll([record], new Format(options))
}

/** Encodes records end to end. The result is also a whole stream. */
export function encodeBatch(records: Iterable<WreckRecord>, options?: WreckOptions): Bytes {
  return encodeAll(records, new Format(options))
}

/** Decodes all the records of a stream, which may be gzipped. */
export function decodeBatch<Type extends ElementType = 'f32'>(
  bytes: Uint8Array,
  options?: WreckOptions<Type>,
): DecodedRecord<Type>[] {
  const format = new Format(options)
  const [decoder, records] = [new Decoder(format), [] as Decoded[]]
  let plain = readBytes('bytes', bytes)
  if (isGzip(plain)) {
    const limit = Math.min(format.maxDecompressed(plain.length), 2 ** 31 - 1)
    plain = gunzipWhole(plain, limit, decoder.place)
  }
  for (let at = 0; at < plain.length; at += 16 * SLAB) {
    decoder.push(plain.subarray(at, at + 16 * SLAB), records)
    if (records.length > MAX_RECORDS) throw tooMany()
  }
  decoder.end()
  return records as DecodedRecord<Type>[]
}

/** Decodes bytes that hold exactly one record. */
export function decode<Type extends ElementType = 'f32'>(
  bytes: Uint8Array,
  options?: WreckOptions<Type>,
): DecodedRecord<Type> {
  const records = decodeBatch(bytes, options)
  if (records[0] && records.length === 1) return records[0]
  throw new NearishError('CORRUPT_DATA', `a packet must hold one record, got ${records.length}`)
}

/**
 * Encodes records as one JSON string literal, quotes included, that holds their stream in base64.
 */
export async function toJSON(
  records: Iterable<WreckRecord>,
  options: WreckOptions & { gzip?: boolean | undefined } = {},
): Promise<string> {
  const plain = encodeAll(records, new Format(options, ['gzip']))
  const bytes = optionalBoolean('gzip', options.gzip) ? await gzip(plain) : plain
  return allocate('the records, as one string,', () => `"${toBase64(bytes)}"`)
}

/** `trim` then drops a byte-order mark with the white space. */
function textOf(bytes: Uint8Array): string {
  const form = unicodeForm(bytes) ?? 'utf-8'
  if (form === 'utf-8') return decodeText(bytes)
  if (form === 'utf-32')
    throw new NearishError('CORRUPT_DATA', 'the bytes are not JSON text in UTF-8 or UTF-16')
  // Not every runtime decodes big-endian text, so its bytes are swapped.
  const little = form === 'utf-16le' ? bytes : bytes.map((_, at) => bytes[at ^ 1] ?? 0)
  return new TextDecoder('utf-16le').decode(little)
}

function readLiteral(given: unknown): Uint8Array {
  const text = isBytes(given) ? textOf(given) : given
  if (typeof text !== 'string') throw invalid('text', 'a string, or the bytes of a file', given)
  if (text.slice(0, 4).includes('\0'))
    throw new NearishError(
      'CORRUPT_DATA',
      "the text has zero bytes, as UTF-16 does when it is read as UTF-8; pass the file's bytes instead",
    )
  let base64: unknown
  try {
    // Some writers escape the / and the + of base64.
    base64 = JSON.parse(text.trim())
  } catch (cause) {
    throw new NearishError('CORRUPT_DATA', 'the text is not one JSON string, in double quotes', {
      cause,
    })
  }
  const bytes = fromBase64(typeof base64 === 'string' ? base64 : '')
  // Decoding skips what it does not know, and only encoding again shows that nothing was.
  if (toBase64(bytes) === base64) return bytes
  throw new NearishError('CORRUPT_DATA', 'the text is not a JSON string of padded standard base64')
}

/**
 * Decodes the result of {@link toJSON}, gzipped or not. It also takes that text as UTF-8 or UTF-16
 * bytes.
 */
export async function fromJSON<Type extends ElementType = 'f32'>(
  text: string | Uint8Array,
  options?: WreckOptions<Type>,
): Promise<DecodedRecord<Type>[]> {
  const all: Decoded[] = []
  for await (const records of scanBatches(readLiteral(text), new Format(options))) {
    if (all.push(...records) > MAX_RECORDS) throw tooMany()
  }
  return all as DecodedRecord<Type>[]
}
