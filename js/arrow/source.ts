// Arrow in any of its forms, as one batch after another.

import {
  type ArrowData,
  type ArrowVector,
  describe,
  invalid,
  isAsyncIterable,
  isIterable,
  NearishError,
  readBytes,
} from '../internal.js'
import { Chunks, isRaw } from './chunks.js'
import { notIpc, readIpc } from './ipc.js'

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

/**
 * An Arrow table, a record batch, the bytes of an IPC file or stream, or an iterable of any of
 * those. In an iterable, IPC bytes may come in chunks, so a Node or web stream is a source too.
 */
export type ArrowSource =
  | Table
  | Batch
  | Uint8Array
  | ArrayBuffer
  | Iterable<Table | Batch | Uint8Array>
  | AsyncIterable<Table | Batch | Uint8Array>

/** The batches of a table or a batch, which are all at hand. */
export function batchesAtHand(value: unknown): readonly Batch[] | undefined {
  const { batches, schema, data } = Object(value)
  if (!Array.isArray(schema?.fields)) return undefined
  if (Array.isArray(batches)) return batches
  return Array.isArray(data?.children) ? [value as Batch] : undefined
}

export async function* batchesOf(source: unknown): AsyncGenerator<Batch> {
  const expected = 'a Table, a RecordBatch, IPC bytes or an iterable of those'
  const isOne = batchesAtHand(source) || isRaw(source)
  if (!isOne && !isAsyncIterable(source) && !isIterable(source))
    throw invalid('source', expected, source)
  if (isRaw(source) && readBytes('source', source).length === 0) throw notIpc(new Uint8Array(0))
  const parts = new Chunks(isOne ? [source] : (source as Iterable<unknown>), !isOne)
  try {
    for (;;) {
      yield* readIpc(parts)
      const { done, value } = await parts.nextOther()
      if (done) return
      const batches = batchesAtHand(value)
      if (!batches) throw invalid('source', expected, value)
      yield* batches
    }
  } finally {
    await parts.close()
  }
}

export function namesOf(batch: Batch): string[] {
  return batch.schema.fields.map((field) => field.name)
}

export function columnOf(batch: Batch, name: string): { vector: ArrowVector; data: ArrowData } {
  const names = namesOf(batch)
  const at = names.indexOf(name)
  const [vector, data] = [at < 0 ? null : batch.getChildAt(at), batch.data.children[at]]
  if (vector && data && names.lastIndexOf(name) === at) return { vector, data }
  const fault = vector ? 'more than one column' : 'no column'
  throw new NearishError(
    'INVALID_ARGUMENT',
    `there is ${fault} ${describe(name)}; the columns are ${JSON.stringify(names)}`,
  )
}
