import {
  type FloatMetric,
  INDEX_OPTIONS,
  invalid,
  type KeyType,
  type Metadata,
  type Metric,
  readIndex,
  readObject,
  refuseExtra,
  VectorIndex,
  type VectorIndexOptions,
  type VectorIndexSettings,
} from '../internal.js'
import { absolutePath } from '../runtime/paths.js'
import { refused } from './faults.js'
import { type AnyIndex, type Destination, feed } from './feed.js'
import { withTable } from './formats.js'
import { keyTypeOf } from './keys.js'
import { FILE_OPTIONS, type FileOptions, readFileOptions } from './options.js'
import { planFor, type Target } from './plan.js'
import type { Plan, Rows, Table } from './table.js'
import { Unfilled } from './unfilled.js'

type Settings = Partial<VectorIndexOptions<KeyType, Metric>>

function readPath(path: unknown): string {
  const absolute = absolutePath(path)
  if (absolute === undefined) throw invalid('path', 'a path or a file: URL', path)
  return absolute
}

function targetOf({ fields, metric }: VectorIndexSettings, dim: number | undefined): Target {
  const bits = metric === 'hamming'
  return { fields, bits, length: dim && dim / (bits ? 8 : 1) }
}

/** Gives the count of rows upserted. Some row must have each of the `required` names. */
async function load(
  [table, plan]: [Table, Plan],
  required: readonly string[],
  destinationOf: (rows: Rows) => Destination,
  options: FileOptions,
): Promise<number> {
  const unfilled = new Unfilled(table, plan, [...required, ...(options.columns ?? [])])
  function watched(rows: Rows): Destination {
    unfilled.see(rows.metadata)
    return destinationOf(rows)
  }
  const { upserted, done } = await feed(table.rows(plan), watched, options)
  if (upserted > 0) unfilled.check()
  options.onProgress?.(done, done)
  return upserted
}

/**
 * Upserts the rows of a file, and returns their number. Where a key repeats, its last row wins. The
 * file is read a batch at a time, so the batches before an error or an abort stay in the index.
 *
 * @example
 * const index = await indexFromFile('embeddings.parquet')
 * await upsertFile(index, 'more-embeddings.csv')
 */
export async function upsertFile<
  K extends KeyType,
  M extends Metric,
  Meta extends object = Metadata,
>(index: VectorIndex<K, M, Meta>, path: string | URL, options: FileOptions = {}): Promise<number> {
  refuseExtra('upsertFile', arguments, 3)
  const info = readIndex(index).info()
  readObject('options', options, FILE_OPTIONS)
  const [checked, target] = [readFileOptions(options), targetOf(info, info.dim)]
  const destination = { index: readIndex(index), keyType: info.keyType, bits: target.bits }
  return withTable(readPath(path), checked, (table) =>
    load([table, planFor(table, checked, target)], [], () => destination, checked),
  )
}

/** Checks an index's options before the rows are read, which may take long. */
function checkSettings(given: Settings): VectorIndexSettings {
  const trial = new VectorIndex({ ...given, dim: given.dim ?? 8 })
  const info = trial.info()
  trial.close()
  return info
}

/** Ends a load that has met a key that its index cannot hold. */
class WiderKeys {
  constructor(readonly keyType: KeyType) {}
}

async function build(
  reading: [Table, Plan],
  given: Settings,
  options: FileOptions,
  least: KeyType,
): Promise<AnyIndex> {
  const [table, plan] = reading
  const create = (length: number, keyType: KeyType): Destination => ({
    index: new VectorIndex({ ...given, dim: length * (plan.bits ? 8 : 1), keyType }),
    keyType,
    bits: plan.bits,
  })
  let made: Destination | undefined
  function destinationOf({ keys, vectors }: Rows): Destination {
    const keyType = given.keyType ?? keyTypeOf(keys, made?.keyType ?? least)
    made ??= create(vectors.length / keys.length, keyType)
    if (keyType !== made.keyType) throw new WiderKeys(keyType)
    return made
  }
  try {
    await load(reading, Object.keys(plan.fields), destinationOf, options)
  } catch (error) {
    made?.index.close()
    if (error instanceof WiderKeys) return build(reading, given, options, error.keyType)
    throw error
  }
  if (made) return made.index
  const length = plan.length ?? table.lengthOf?.(plan)
  if (!length) throw refused('the file has no rows to take dim from; for an empty index, give dim')
  const holds = table.columns.find(({ name }) => name === plan.key)?.holds
  const isNumeric = table.columns.length > 0 && (holds ?? 'number') === 'number'
  return create(length, given.keyType ?? (isNumeric ? 'number' : 'string')).index
}

/**
 * Makes a new index from a Parquet, Arrow, `.npy`, JSON Lines, CSV, TSV or wreck file. Unless they
 * are given, `dim` is taken from the vectors, and `keyType` is the first of `'number'`, `'bigint'`,
 * `'string'` and `'bytes'` that holds every key.
 *
 * @example
 * const index = await indexFromFile('embeddings.parquet', { fields: { year: 'number' } })
 */
export async function indexFromFile<K extends KeyType = KeyType, M extends Metric = FloatMetric>(
  path: string | URL,
  options: FileOptions & Partial<VectorIndexOptions<K, M>> = {},
): Promise<VectorIndex<K, M>> {
  refuseExtra('indexFromFile', arguments, 2)
  readObject('options', options, [...FILE_OPTIONS, ...INDEX_OPTIONS])
  const { onProgress, ...checked } = readFileOptions(options)
  const given: Settings = Object.fromEntries(INDEX_OPTIONS.map((name) => [name, options[name]]))

  // Progress does not go back when the load starts again with wider keys.
  let reported = -1
  function report(done: number, total: number): void {
    if (done > reported) onProgress?.(done, total)
    reported = Math.max(reported, done)
  }
  const index = await withTable(readPath(path), checked, (table) => {
    const plan = planFor(table, checked, targetOf(checkSettings(given), given.dim))
    return build([table, plan], given, { ...checked, onProgress: report }, 'number')
  })
  return index as VectorIndex<K, M>
}
