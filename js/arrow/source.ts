// Arrow in any of its forms, as one batch after another.

import * as arrow from 'apache-arrow'
import {
  type ArrowData,
  type ArrowVector,
  concatBytes,
  decompress,
  describe,
  invalid,
  isArrayBuffer,
  isAsyncIterable,
  isIterable,
  magicOf,
  NearishError,
  readBytes,
  viewOf,
} from '../internal.js'

/** A `RecordBatch` of any copy of apache-arrow. */
export interface Batch {
  readonly numRows: number
  readonly schema: {
    readonly fields: readonly { readonly name: string }[]
    readonly metadata: ReadonlyMap<string, string>
  }
  readonly data: ArrowData
  getChildAt(index: number): ArrowVector | null
}

interface Table {
  readonly batches: readonly Batch[]
}

/** A table, a batch, IPC bytes (file or stream), or an iterable of batches or of chunks of bytes. */
export type ArrowSource =
  | Table
  | Batch
  | Uint8Array
  | ArrayBuffer
  | Iterable<Table | Batch | Uint8Array>
  | AsyncIterable<Table | Batch | Uint8Array>

/** A buffer that Arrow's 32-bit offsets can span. */
const MAX_BUFFER = 2 ** 31 - 1

function isRaw(value: unknown): boolean {
  return ArrayBuffer.isView(value) || isArrayBuffer(value)
}

/** The batches of a table or a batch, which are all at hand. */
export function batchesAtHand(value: unknown): readonly Batch[] | undefined {
  const { batches, schema, data } = Object(value)
  if (!Array.isArray(schema?.fields)) return undefined
  if (Array.isArray(batches)) return batches
  return Array.isArray(data?.children) ? [value as Batch] : undefined
}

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

/** The reader takes any bytes for a stream, and would make nonsense of these. */
function checkStart(bytes: Uint8Array): void {
  const start = magicOf(bytes, 6)
  if (
    ['ARROW1', '\xff\xff\xff\xff'].some(
      (magic) => start && magic.startsWith(start.slice(0, magic.length)),
    )
  )
    return
  const kind = { PAR1: 'Parquet', FEA1: 'Feather version 1' }[start.slice(0, 4)] ?? 'something else'
  throw new NearishError(
    'CORRUPT_DATA',
    `the data is not Arrow IPC (Feather version 2), but ${kind}`,
  )
}

/** Whether eight bytes are the mark and the size that a message begins with. */
function startsMessage(bytes: Uint8Array): boolean {
  const view = viewOf(bytes)
  return view.getInt32(0, true) === -1 && view.getInt32(4, true) > 0
}

async function* readIpc(
  first: Uint8Array,
  rest: AsyncIterable<unknown> | undefined,
): AsyncGenerator<Batch> {
  checkStart(first)
  registerCodecs()
  let [length, tail] = [first.length, concatBytes([first.subarray(-8)])]
  let sourceFailed = false
  async function* chunks() {
    // The reader keeps views of its chunks, and the source may use its buffer again.
    yield new Uint8Array(first)
    try {
      for await (const chunk of rest ?? []) {
        const bytes = new Uint8Array(readBytes('a chunk', chunk))
        length += bytes.length
        tail = concatBytes([tail, bytes.subarray(-8)]).subarray(-8)
        yield bytes
      }
    } catch (error) {
      sourceFailed = true
      throw error
    }
  }
  let count = 0
  try {
    for await (const batch of rest
      ? await arrow.RecordBatchReader.from(chunks())
      : arrow.RecordBatchReader.from(first)) {
      count++
      yield batch
    }
    // The reader takes a stream that is cut within a message's first bytes for one that has ended.
    if (count === 0 || (first[0] === 0xff && (length % 8 !== 0 || startsMessage(tail))))
      throw new Error('it is cut short')
  } catch (cause) {
    if (sourceFailed || cause instanceof NearishError) throw cause
    const reason = cause instanceof Error ? cause.message : describe(cause)
    const message = `the Arrow data is damaged, or needs apache-arrow 21.2 or later, after ${count} batches: ${reason}`
    throw new NearishError('CORRUPT_DATA', message, { cause })
  }
}

export async function* batchesOf(source: unknown): AsyncGenerator<Batch> {
  const expected = 'a Table, a RecordBatch, IPC bytes or an iterable of those'
  const atHand = batchesAtHand(source)
  if (atHand) return yield* atHand
  if (isRaw(source)) return yield* readIpc(readBytes('source', source), undefined)
  if (!isAsyncIterable(source) && !isIterable(source)) throw invalid('source', expected, source)
  const parts = (async function* () {
    yield* source
  })()
  for await (const part of parts) {
    if (isRaw(part) && readBytes('a chunk', part).length === 0) continue
    if (isRaw(part)) return yield* readIpc(readBytes('a chunk', part), parts)
    const batches = batchesAtHand(part)
    if (!batches) throw invalid('source', expected, part)
    yield* batches
  }
}

export function columnOf(batch: Batch, name: string): { vector: ArrowVector; data: ArrowData } {
  const names = batch.schema.fields.map((field) => field.name)
  const at = names.indexOf(name)
  const [vector, data] = [at < 0 ? null : batch.getChildAt(at), batch.data.children[at]]
  if (vector && data && names.lastIndexOf(name) === at) return { vector, data }
  const fault = vector ? 'more than one column' : 'no column'
  throw new NearishError(
    'INVALID_ARGUMENT',
    `there is ${fault} ${describe(name)}; the columns are ${JSON.stringify(names)}`,
  )
}
