import type { Vector as ArrowVector, RecordBatch, RecordBatchReader, Table } from 'apache-arrow'
import type { Table as OldestTable, Vector as OldestVector } from 'apache-arrow-17'
import type {
  AsyncSearchOptions,
  BloomFilter,
  CountMinSketch,
  CuckooFilter,
  FloatMetric,
  ItemType,
  KeyType,
  Metric,
  TDigest,
  TopK,
  VectorIndex,
  VectorIndexOptions,
  Vectors,
} from 'nearish'
import {
  type ArrowImportOptions,
  type ArrowSource,
  fromArrow,
  indexFromArrow,
  searchArrow,
  toArrow,
  upsertArrow,
} from 'nearish/arrow'

type Piece = Table | RecordBatch | Uint8Array
type Sketch = BloomFilter | CuckooFilter | CountMinSketch | TDigest | TopK<ItemType>

is<ArrowSource>(some<Piece | ArrayBuffer | Iterable<Piece> | AsyncIterable<Piece>>())
is<ArrowSource>(some<RecordBatchReader | OldestTable>())
is<ArrowImportOptions[]>([
  {},
  {
    key: maybe<string>(),
    vector: maybe<string>(),
    columns: maybe<readonly string[]>(),
    skipNulls: maybe<boolean>(),
    signal: maybe<AbortSignal>(),
    onProgress: maybe<(done: number, total?: number) => void>(),
  },
])

const source = some<ArrowSource>()

export function useWithIndex<K extends KeyType, M extends Metric>(index: VectorIndex<K, M>) {
  const queries = some<Vectors | ArrowVector | OldestVector | ArrowSource>()
  is<Table>(toArrow<K, M>(index))
  is<Promise<number>>(upsertArrow(index, source))
  is<Promise<number>>(upsertArrow<K, M>(index, source, maybe<ArrowImportOptions>()))
  is<Promise<Table>>(searchArrow(index, queries))
  is<Promise<Table>>(searchArrow<K, M>(index, queries, maybe<AsyncSearchOptions>()))
  is<Promise<Table>>(searchArrow(index, queries, { k: 1, vector: maybe<string>() }))
  const options = maybe<ArrowImportOptions & Partial<VectorIndexOptions<K, M>>>()
  is<Promise<VectorIndex<K, M>>>(indexFromArrow<K, M>(source, options))
}

is<Table>(toArrow(some<Sketch | TopK | TopK<'bytes'> | VectorIndex>()))
is<Promise<VectorIndex<KeyType, Metric> | Sketch>>(fromArrow(source))

const found = indexFromArrow(source)
is<Promise<VectorIndex<KeyType, FloatMetric>>>(found)
found.then((index) => index.has(some<string | number | bigint | Uint8Array>()))

const chosen = indexFromArrow(source, { key: 'id', keyType: 'number', metric: 'hamming', m: 8 })
is<Promise<VectorIndex<'number', 'hamming'>>>(chosen)
is<Promise<VectorIndex>>(indexFromArrow<'string'>(source))
