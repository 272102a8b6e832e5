import {
  type AsyncSearchOptions,
  type Filter,
  type FloatMetric,
  type Hit,
  type Key,
  type KeyType,
  type LoadOptions,
  type Metric,
  type SearchOptions,
  type StoredRecord,
  type UpsertOptions,
  type Vector,
  type VectorColumns,
  VectorIndex,
  type VectorIndexInfo,
  type VectorIndexOptions,
  type VectorRecord,
  type Vectors,
} from 'nearish'

const [vector, vectors] = [some<Vector>(), some<Vectors>()]

export function useEveryCall<K extends KeyType, M extends Metric>(
  options: VectorIndexOptions<K, M>,
): VectorIndex<K, M> {
  const index = new VectorIndex<K, M>(options)
  const [key, rows] = [some<Key<K>>(), some<Iterable<VectorRecord<K>> | VectorColumns<K>>()]
  is<number>(index.size)
  is<void>(index.upsert(some<VectorRecord<K>>()))
  is<void>(index.upsertMany(rows))
  is<Promise<void>>(index.upsertManyAsync(rows))
  is<Promise<void>>(index.upsertManyAsync(rows, maybe<UpsertOptions>()))
  is<StoredRecord<K, M> | undefined>(index.get(key))
  is<boolean[]>([index.has(key), index.delete(key)])
  is<number>(index.deleteWhere(some<Filter>()))
  is<IterableIterator<Key<K>>>(index.keys())
  is<Hit<K, M>[]>(index.search(vector))
  is<Hit<K, M>[]>(index.search(vector, maybe<SearchOptions>()))
  is<Hit<K, M>[][]>(index.searchMany(vectors))
  is<Hit<K, M>[][]>(index.searchMany(vectors, maybe<SearchOptions>()))
  is<Promise<Hit<K, M>[]>>(index.searchAsync(vector))
  is<Promise<Hit<K, M>[]>>(index.searchAsync(vector, maybe<AsyncSearchOptions>()))
  is<Promise<Hit<K, M>[][]>>(index.searchManyAsync(vectors))
  is<Promise<Hit<K, M>[][]>>(index.searchManyAsync(vectors, maybe<AsyncSearchOptions>()))
  is<VectorIndexInfo>(index.info())
  return index.clone()
}

export const withKeys = <K extends KeyType>(keyType: K): VectorIndex<K> =>
  new VectorIndex<K>({ dim: 2, keyType })

const plain = new VectorIndex({ dim: 2 })
is<VectorIndex>(plain)
is<VectorIndex<'string', FloatMetric>>(plain)
is<{ key: string; distance: number; vector?: Float32Array }[]>(plain.search([1, 2]))
is<string[]>([...plain.keys()])
plain.upsertMany([{ key: 'a', vector: [1, 2], metadata: { year: 1959 } }])
plain.upsertMany({ keys: ['a'], vectors: [[1, 2]] })
plain.upsertManyAsync([], { onProgress: (done, total) => is<number[]>([done, total]) })
plain.search([1, 2], { filter: { $or: [{ genre: 'jazz' }, { year: { $not: { $gt: 1 } } }] } })

const euclidean = new VectorIndex({ dim: 2, metric: 'l2', fields: { genre: 'tag' } })
is<VectorIndex>(euclidean)
is<VectorIndex<'string', 'l2'>>(euclidean)

const bits = new VectorIndex({ dim: 8, metric: 'hamming', keyType: 'bigint' })
is<VectorIndex<'bigint', 'hamming'>>(bits)
is<{ key: bigint; vector: Uint8Array } | undefined>(bits.get(1n))

is<VectorIndex<KeyType, Metric>[]>([plain, euclidean, bits])
is<Promise<VectorIndex>>(VectorIndex.load('songs', maybe<LoadOptions>()))
