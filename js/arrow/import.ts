// Arrow into a vector index, a batch at a time.

import {
  type FloatMetric,
  INDEX_OPTIONS,
  invalid,
  type KeyType,
  type Metadata,
  type Metric,
  NearishError,
  optionalBoolean,
  optionalProgress,
  optionalSignal,
  readIndex,
  readObject,
  renumbered,
  VectorIndex,
  type VectorIndexOptions,
} from '../internal.js'
import { nextTurn } from '../runtime/event-loop.js'
import { checkFilled, type Mapping } from './extras.js'
import { keyTypeFor, readBatch, vectorsOf } from './rows.js'
import { type ArrowSource, type Batch, batchesAtHand, batchesOf, columnOf } from './source.js'

/** How the columns of an Arrow source become rows. */
export interface ArrowImportOptions {
  /** The name of the key column, which holds strings, bytes or integers. The default is `'key'`. */
  key?: string | undefined
  /** The name of the vector column, which holds lists of floats. The default is `'vector'`. */
  vector?: string | undefined
  /**
   * The columns that become metadata, besides those of the index's fields. The default is all the
   * others.
   */
  columns?: readonly string[] | undefined
  /**
   * Skips a row whose key or vector is null, or whose vector has a null in it. By default such a
   * row is an error.
   */
  skipNulls?: boolean | undefined
  /** Aborts the import. The rows that have been stored by then stay. */
  signal?: AbortSignal | undefined
  /**
   * Is called with the number of rows read, and with their total if the source is a table or a
   * batch.
   */
  onProgress?: ((done: number, total?: number) => void) | undefined
}

const KNOWN = ['key', 'vector', 'columns', 'skipNulls', 'signal', 'onProgress'] as const

type AnyIndex = VectorIndex<KeyType, Metric>

export function readName(name: string, value: unknown): string {
  if (typeof value === 'string') return value
  throw invalid(name, 'the name of a column', value)
}

function readMapping({
  key = 'key',
  vector = 'vector',
  columns,
  skipNulls,
}: ArrowImportOptions): Mapping {
  if (columns !== undefined && !Array.isArray(columns))
    throw invalid('columns', 'a list of names', columns)
  return {
    key: readName('key', key),
    vector: readName('vector', vector),
    columns: columns?.map((name) => readName('each of columns', name)),
    skipNulls: optionalBoolean('skipNulls', skipNulls) ?? false,
  }
}

/** A buffer that is too short makes reading it throw, which only damage can cause. */
function damaged(error: unknown): unknown {
  if (!(error instanceof RangeError)) return error
  return new NearishError('CORRUPT_DATA', `the Arrow data is damaged: ${error.message}`, {
    cause: error,
  })
}

/** `indexFor` is asked for the index at each batch, and may put that off while there are no rows. */
export async function feed(
  source: unknown,
  options: ArrowImportOptions,
  indexFor: (batch: Batch, mapping: Mapping, first: number) => AnyIndex | undefined,
): Promise<number> {
  const mapping = readMapping(options)
  const [signal, onProgress] = [
    optionalSignal(options.signal),
    optionalProgress(options.onProgress),
  ]
  const total = batchesAtHand(source)?.reduce((sum, batch) => sum + batch.numRows, 0)
  let [first, upserted] = [0, 0]
  for await (const batch of batchesOf(source)) {
    signal?.throwIfAborted()
    const index = indexFor(batch, mapping, first)
    if (index) {
      const info = index.info()
      const { columns, count, rowAt } = attempt(() => readBatch(batch, first, mapping, info))
      try {
        // A flat index takes rows as fast as an async call could copy them.
        if (info.algorithm === 'flat') index.upsertMany(columns)
        else
          await index.upsertManyAsync(columns, {
            signal,
            onProgress: onProgress && ((done) => done < count && onProgress(first + done, total)),
          })
      } catch (error) {
        throw renumbered(error, (row) => `row ${first + rowAt(row)}`)
      }
      upserted += count
    }
    first += batch.numRows
    onProgress?.(first, total)
    await nextTurn()
  }
  return upserted
}

function attempt<Result>(read: () => Result): Result {
  try {
    return read()
  } catch (error) {
    throw damaged(error)
  }
}

/**
 * Upserts the rows of `source`, and returns their number. A batch with an invalid row changes
 * nothing, but the earlier batches of a stream stay in the index.
 */
export async function upsertArrow<
  K extends KeyType,
  M extends Metric,
  Meta extends object = Metadata,
>(
  index: VectorIndex<K, M, Meta>,
  source: ArrowSource,
  options: ArrowImportOptions = {},
): Promise<number> {
  const target = readIndex(index)
  readObject('options', options, KNOWN)
  // Where all batches are at hand, nulls and wrong lengths are found before any row goes in.
  let first = 0
  for (const batch of batchesAtHand(source) ?? []) {
    vectorsOf(batch, first, readMapping(options), target.info())
    first += batch.numRows
  }
  return feed(source, options, () => target)
}

/**
 * Makes a new index of the rows of `source`. `dim` and `keyType` are inferred unless they are
 * given.
 */
export async function indexFromArrow<K extends KeyType = KeyType, M extends Metric = FloatMetric>(
  source: ArrowSource,
  options: ArrowImportOptions & Partial<VectorIndexOptions<K, M>> = {},
): Promise<VectorIndex<K, M>> {
  readObject('options', options, [...KNOWN, ...INDEX_OPTIONS])
  const given: Partial<VectorIndexOptions<KeyType, Metric>> = Object.fromEntries(
    INDEX_OPTIONS.map((name) => [name, options[name]]),
  )
  let index: AnyIndex | undefined
  function create(batch: Batch, mapping: Mapping, first: number): AnyIndex | undefined {
    const keyType = given.keyType ?? keyTypeFor(mapping.key, columnOf(batch, mapping.key).data.type)
    checkFilled(batch, Object.keys(Object(given.fields)))
    const { length } = vectorsOf(batch, first, mapping)
    const dim =
      given.dim ??
      (length === undefined ? undefined : length * (given.metric === 'hamming' ? 8 : 1))
    return dim === undefined ? undefined : new VectorIndex({ ...given, dim, keyType })
  }
  try {
    await feed(source, options, (...where) => {
      index ??= create(...where)
      return index
    })
  } catch (error) {
    index?.close()
    throw error
  }
  if (given.dim !== undefined) index ??= new VectorIndex({ ...given, dim: given.dim })
  if (!index)
    throw new NearishError(
      'INVALID_ARGUMENT',
      'the source has no vector to take dim from, so give dim',
    )
  return index as VectorIndex<K, M>
}
