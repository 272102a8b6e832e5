import type { Table } from 'apache-arrow'
import {
  type ArrowData,
  type ArrowVector,
  type AsyncSearchOptions,
  type Hit,
  isArrayBuffer,
  isArrowVector,
  isList,
  type KeyType,
  type Metadata,
  type Metric,
  readIndex,
  readObject,
  SEARCH_OPTIONS,
  type VectorIndex,
  type Vectors,
} from '../internal.js'
import { keyColumns, metadataColumn, numberColumn, tableOf, vectorColumn } from './columns.js'
import { dateColumns, dateFields } from './dates.js'
import { readName } from './import.js'
import { type ArrowSource, type Batch, batchesAtHand, batchesOf, columnOf } from './source.js'
import { readVectorColumn } from './vectors.js'

const COLUMNS = ['query', 'rank', 'key', 'distance', 'metadata', 'vector']

/** The column that is named, or else the only list of a batch. */
function queryColumn(batch: Batch, name: unknown): ArrowData {
  const [only, another] = batch.data.children.filter((data) => isList(data.type.typeId))
  return name === undefined && only && !another
    ? only
    : columnOf(batch, readName('vector', name ?? 'vector')).data
}

/** The pieces of an Arrow column, unless the queries are plain vectors. */
async function arrowPieces(
  queries: unknown,
  name: unknown,
  bits: boolean,
): Promise<readonly ArrowData[] | undefined> {
  if (isArrowVector(Object(queries))) return (queries as ArrowVector).data
  // Bytes are IPC, unless they could be vectors of bits and no column is named.
  const first: unknown = Array.isArray(queries) ? queries[0] : queries
  const ipc =
    isArrayBuffer(first) || (Object(first).BYTES_PER_ELEMENT === 1 && (!bits || name !== undefined))
  if (!ipc && !batchesAtHand(first) && (Array.isArray(queries) || ArrayBuffer.isView(queries)))
    return undefined
  const pieces: ArrowData[] = []
  for await (const batch of batchesOf(queries)) pieces.push(queryColumn(batch, name))
  return pieces
}

/**
 * Searches for each query, and returns the hits as a table of `query`, `rank`, `key`, `distance`
 * and `metadata`. The first two count from 0, and the last is JSON text. If the queries are a
 * table, the option `vector` names their column.
 */
export async function searchArrow<
  K extends KeyType,
  M extends Metric,
  Meta extends object = Metadata,
>(
  index: VectorIndex<K, M, Meta>,
  queries: Vectors | ArrowVector | ArrowSource,
  options: AsyncSearchOptions & { vector?: string | undefined } = {},
): Promise<Table> {
  readObject('options', options, [...SEARCH_OPTIONS, 'signal', 'vector'])
  const { vector: name, includeMetadata = true, ...search } = options
  const source = readIndex(index)
  const info = source.info()
  const bits = info.metric === 'hamming'
  let found: Hit<KeyType, Metric>[][] = []
  for (const piece of (await arrowPieces(queries, name, bits)) ?? [undefined]) {
    const reading = {
      name: name ?? 'queries',
      first: found.length,
      length: info.dim / (bits ? 8 : 1),
      bits,
    }
    const vectors = piece ? readVectorColumn(piece, reading).flat() : (queries as Vectors)
    found = found.concat(await source.searchManyAsync(vectors, { ...search, includeMetadata }))
  }
  const hits = found.flat()
  const keys = hits.map((hit) => hit.key)
  const columns = {
    query: numberColumn(Int32Array.from(found.flatMap((own, query) => own.map(() => query)))),
    rank: numberColumn(Int32Array.from(found.flatMap((own) => [...own.keys()]))),
    key: keyColumns(keys, info.keyType)(keys),
    distance: numberColumn(Float64Array.from(hits, (hit) => hit.distance)),
    ...(includeMetadata && { metadata: metadataColumn(hits) }),
    ...(includeMetadata && dateColumns(hits, dateFields(info.fields, COLUMNS))),
    ...(search.includeVector && { vector: vectorColumn(hits, info) }),
  }
  return tableOf([columns])
}
