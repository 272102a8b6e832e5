// Every structure to Arrow and back, with nothing lost.

import type { Table } from 'apache-arrow'
import {
  type ArrowData,
  allocate,
  type BloomFilter,
  byteCells,
  type CountMinSketch,
  type CuckooFilter,
  concatBytes,
  describe,
  fromBase64,
  type ItemType,
  invalid,
  type KeyType,
  type Metadata,
  type Metric,
  NearishError,
  refuseExtra,
  SKETCHES,
  type Sketch,
  SlidingWindow,
  type StoredRecord,
  settingsIn,
  TDigest,
  TopK,
  toBase64,
  VectorIndex,
  type VectorIndexSettings,
} from '../internal.js'
import {
  bytesColumn,
  type Column,
  keyColumns,
  metadataColumn,
  numberColumn,
  tableOf,
  vectorColumn,
} from './columns.js'
import { dateColumns, dateFields } from './dates.js'
import { feed } from './import.js'
import { jsonCells } from './json.js'
import { readMarker, writeMarker } from './marker.js'
import { type ArrowSource, type Batch, batchesOf, columnOf, namesOf } from './source.js'

const SNAPSHOTTED: Record<string, Restorer> = { ...SKETCHES, SlidingWindow }
const BATCH_BYTES = 32 << 20

interface Restorer {
  new (...given: never[]): object
  fromBytes(bytes: Uint8Array): Sketch | SlidingWindow
}

type Exported = VectorIndex<KeyType, Metric> | Sketch | SlidingWindow
/**
 * What {@link fromArrow} is typed to return unless it is given a type. Released programs rely on
 * this union.
 */
type Presumed =
  | VectorIndex<KeyType, Metric>
  | BloomFilter
  | CuckooFilter
  | CountMinSketch
  | TDigest
  | TopK<ItemType>

function indexTable(index: VectorIndex<KeyType, Metric>): Table {
  const [options, keys] = [settingsIn(index.info()), [...index.keys()]]
  const keyColumn = keyColumns(keys, options.keyType)
  const dates = dateFields(options.fields, ['key', 'vector', 'metadata', 'sortKey'])
  const batches: Record<string, Column>[] = []
  for (let at = 0; at < keys.length || batches.length === 0; ) {
    const rows: StoredRecord<KeyType, Metric>[] = []
    for (let bytes = 0; at < keys.length && bytes < BATCH_BYTES; at++) {
      const row = index.get(keys[at] as string) as StoredRecord<KeyType, Metric>
      const extras =
        (JSON.stringify(row.metadata)?.length ?? 0) +
        (row.sortKey?.length ?? 0) +
        String(row.key).length
      bytes += 256 + row.vector.byteLength + extras
      rows.push(row)
    }
    batches.push({
      key: keyColumn(rows.map((row) => row.key)),
      vector: vectorColumn(rows, options),
      metadata: metadataColumn(rows),
      sortKey: bytesColumn(
        rows.map((row) => row.sortKey),
        'binary',
      ),
      ...dateColumns(rows, dates),
    })
  }
  return tableOf(batches, writeMarker({ kind: 'VectorIndex', options }))
}

/** What there is to plot, for the sketches that have anything. */
function shownColumns(sketch: Sketch | SlidingWindow): Record<string, Column> | undefined {
  const numbers = <Row>(rows: Row[], of: (row: Row) => number) =>
    numberColumn(Float64Array.from(rows, of))
  if (sketch instanceof TDigest) {
    const centroids = sketch.centroids()
    return {
      mean: numbers(centroids, ({ mean }) => mean),
      weight: numbers(centroids, ({ weight }) => weight),
    }
  }
  if (!(sketch instanceof TopK)) return undefined
  const list = sketch.list()
  const item = bytesColumn(
    list.map(({ item }) => item),
    sketch.info().itemType === 'bytes' ? 'binary' : 'text',
  )
  return { item, count: numbers(list, ({ count }) => count) }
}

/**
 * Exports a structure as an Arrow table, which {@link fromArrow} restores. An index has the columns
 * `key`, `vector`, `metadata` (JSON text) and `sortKey`, and a timestamp for each date field. A
 * top-K has `item` and `count`, and a t-digest has `mean` and `weight`. Any other structure has the
 * pieces of its `snapshot`. The rest is in the schema's metadata.
 */
export function toArrow<K extends KeyType, M extends Metric, Meta extends object = Metadata>(
  structure: VectorIndex<K, M, Meta> | Sketch | SlidingWindow,
): Table {
  refuseExtra('toArrow', arguments, 1)
  if (structure instanceof VectorIndex) return indexTable(structure as VectorIndex<KeyType, Metric>)
  const [kind] = Object.entries(SNAPSHOTTED).find(([, Class]) => structure instanceof Class) ?? []
  if (!kind) throw invalid('structure', 'a VectorIndex, a sketch or a SlidingWindow', structure)
  const [bytes, shown] = [structure.toBytes(), shownColumns(structure)]
  if (shown)
    return tableOf(
      [shown],
      writeMarker({ kind, snapshot: allocate('its buckets', () => toBase64(bytes)) }),
    )
  const pieces = Array.from({ length: Math.ceil(bytes.length / BATCH_BYTES) }, (_, i) => ({
    snapshot: bytesColumn([bytes.subarray(i * BATCH_BYTES, (i + 1) * BATCH_BYTES)], 'binary'),
  }))
  return tableOf(pieces, writeMarker({ kind }))
}

async function snapshotIn(batches: AsyncIterable<Batch>): Promise<Uint8Array> {
  const pieces: Uint8Array[] = []
  for await (const batch of batches) {
    const cells = byteCells(columnOf(batch, 'snapshot').data)
    for (let row = 0; row < batch.numRows; row++) pieces.push(cells(row))
  }
  return allocate('the pieces of the snapshot', () => concatBytes(pieces))
}

/** These columns are only for show, so a change to them would be lost. Their order may differ. */
async function checkUnedited(
  batches: AsyncIterable<Batch>,
  shown: Record<string, Column>,
): Promise<void> {
  const textsOf = (name: string, data: ArrowData) => {
    const cells = jsonCells(name, data)
    return Array.from({ length: data.length }, (_, row) => String(cells(row)))
  }
  const found = new Map<string, string[]>()
  for await (const batch of batches) {
    for (const name of namesOf(batch).filter((name) => Object.hasOwn(shown, name)))
      found.set(name, (found.get(name) ?? []).concat(textsOf(name, columnOf(batch, name).data)))
  }
  for (const [name, texts] of found) {
    const expected = textsOf(name, shown[name] as ArrowData).sort()
    if (
      texts.length === expected.length &&
      texts.sort().every((text, row) => text === expected[row])
    )
      continue
    throw new NearishError(
      'INVALID_ARGUMENT',
      `the column ${describe(name)} has changed since toArrow, and a sketch cannot be restored from its columns; add them to a new one`,
    )
  }
}

/**
 * Restores a structure from a table that {@link toArrow} made, or from its IPC bytes. An index
 * rebuilds its graph. Name the type of a `HyperLogLog` or a window, as in
 * `fromArrow<HyperLogLog>(table)`.
 */
export function fromArrow<Restored extends Exported = Presumed>(
  source: ArrowSource,
): Promise<Restored>
export function fromArrow(source: ArrowSource): Promise<Presumed>
export async function fromArrow(source: ArrowSource): Promise<Exported> {
  refuseExtra('fromArrow', arguments, 1)
  const rest = batchesOf(source)
  try {
    const { value: first } = await rest.next()
    const marker = first && readMarker(first)
    if (!marker) {
      throw new NearishError(
        'INVALID_ARGUMENT',
        "the source is not from toArrow, or has lost its schema's metadata; indexFromArrow takes any table",
      )
    }
    const batches = (async function* () {
      yield first as Batch
      for await (const batch of rest) {
        if (JSON.stringify(readMarker(batch) ?? marker) !== JSON.stringify(marker))
          throw new NearishError(
            'INCOMPATIBLE',
            'the source holds exports of structures that differ; restore each by itself',
          )
        yield batch
      }
    })()
    if (marker.kind === 'VectorIndex') {
      const index = new VectorIndex(marker.options as VectorIndexSettings)
      await feed(batches, {}, () => index).catch((error) => {
        index.close()
        throw error
      })
      return index
    }
    const [, Class] = Object.entries(SNAPSHOTTED).find(([kind]) => kind === marker.kind) ?? []
    if (!Class)
      throw new NearishError('CORRUPT_DATA', 'the data is damaged: it is of no known kind')
    if (marker.snapshot === undefined) return Class.fromBytes(await snapshotIn(batches))
    const sketch = Class.fromBytes(fromBase64(marker.snapshot))
    await checkUnedited(batches, shownColumns(sketch) ?? {})
    return sketch
  } finally {
    await rest.return(undefined)
  }
}
