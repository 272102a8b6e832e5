// Streams into and out of a vector index.

import {
  decodeText,
  isUtf8,
  type Key,
  type KeyType,
  keyOfText,
  keyText,
  type Metadata,
  type Metric,
  NearishError,
  optionalProgress,
  optionalSignal,
  readIndex,
  renumbered,
  type VectorIndex,
} from '../internal.js'
import type { Decoded } from './decoder.js'
import { Format, HEADER, Place, type WreckOptions } from './format.js'
import { chunksOf, scanBatches, type WreckSource } from './stream.js'

/** How much of a stream goes into the index at a time. */
const BATCH_BYTES = 4 << 20
const BATCH_RECORDS = 16_384

function formatFor(
  index: VectorIndex<KeyType, Metric>,
  options: WreckOptions,
  also: string[] = [],
): Format {
  const { type } = new Format(options, also)
  return new Format(
    { ...options, type: index.info().metric === 'hamming' ? (options.type ?? 'u8') : type },
    also,
  )
}

function keyOf(bytes: Uint8Array, type: KeyType): Key {
  if (type === 'bytes') return bytes
  const text = decodeText(bytes)
  if (type === 'string' ? isUtf8(bytes) : /^(0|-?[1-9]\d*)$/.test(text))
    return keyOfText(text, type)
  const wanted = type === 'string' ? 'valid UTF-8' : 'the digits of an integer'
  throw new NearishError(
    'INVALID_ARGUMENT',
    `its unique key is not ${wanted}; an index with keyType: 'bytes' takes any`,
  )
}

/**
 * Upserts each record under its unique key, with its sort key, and returns their number. It reads a
 * few megabytes at a time, so the batches before an error stay in the index.
 */
export async function upsertWreck<
  K extends KeyType,
  M extends Metric,
  Meta extends object = Metadata,
>(
  index: VectorIndex<K, M, Meta>,
  source: WreckSource,
  options: WreckOptions & {
    signal?: AbortSignal | undefined
    onProgress?: ((done: number) => void) | undefined
  } = {},
): Promise<number> {
  const target = readIndex(index)
  const format = formatFor(target, options, ['signal', 'onProgress'])
  const [signal, onProgress] = [
    optionalSignal(options.signal),
    optionalProgress(options.onProgress),
  ]
  const { keyType, metric } = target.info()
  const place = new Place()
  let [batch, offsets] = [[] as Decoded[], [] as number[]]

  async function flush(): Promise<void> {
    const first = place.record - batch.length
    const named = (error: unknown, shift = 0) =>
      renumbered(error, (row) => `record ${first + row + shift} at offset ${offsets[row + shift]}`)
    const rows = batch.map(({ uniqueKey, sortKey, vector }, row) => {
      try {
        const asGiven = vector instanceof (metric === 'hamming' ? Uint8Array : Float32Array)
        return {
          key: keyOf(uniqueKey, keyType),
          sortKey,
          vector: asGiven ? (vector as Float32Array) : Array.from(vector),
        }
      } catch (error) {
        throw named(error, row)
      }
    })
    await target.upsertManyAsync(rows, { signal }).catch((error) => Promise.reject(named(error)))
    ;[batch, offsets] = [[], []]
    onProgress?.(place.record)
  }

  for await (const records of scanBatches(source, format)) {
    signal?.throwIfAborted()
    for (const record of records) {
      batch.push(record)
      offsets.push(place.offset)
      place.pass(
        HEADER +
          record.uniqueKey.length +
          record.sortKey.length +
          format.width * record.vector.length,
      )
    }
    if (batch.length >= BATCH_RECORDS || place.offset - (offsets[0] ?? place.offset) >= BATCH_BYTES)
      await flush()
  }
  await flush()
  return place.record
}

/**
 * Returns the keys, sort keys and vectors of an index as chunks of a stream. The format has no
 * place for metadata. Each row is read when its chunk is, and one that has been deleted by then is
 * left out.
 */
export function exportWreck<K extends KeyType, M extends Metric, Meta extends object = Metadata>(
  index: VectorIndex<K, M, Meta>,
  options: WreckOptions = {},
): Iterable<Uint8Array> & AsyncIterable<Uint8Array> {
  const source = readIndex(index)
  const [format, { keyType }, keys] = [formatFor(source, options), source.info(), source.keys()]
  function* records() {
    for (const key of keys) {
      const row = source.get(key)
      if (row) yield { uniqueKey: keyText(key, keyType), sortKey: row.sortKey, vector: row.vector }
    }
  }
  const chunks = chunksOf(records(), format)
  return {
    [Symbol.iterator]: () => chunks,
    async *[Symbol.asyncIterator]() {
      yield* chunks
    },
  }
}
