import type {
  BloomFilter,
  CuckooFilter,
  Filter,
  Hit,
  Key,
  KeyType,
  SearchOptions,
  StoredRecord,
  Vector,
  VectorColumns,
  VectorIndexOptions,
  VectorIndexSettings,
  VectorRecord,
  Vectors,
} from 'nearish'
import {
  type Client,
  pullFilter,
  pushFilter,
  RemoteVectorIndex,
  type RemoteVectorIndexInfo,
} from 'nearish/valkey'
import type { RedisClientType, RedisClusterType } from 'redis'

is<Client>(some<RedisClientType>())
is<Client>(some<RedisClusterType>())
is<Client>(some<{ sendCommand(...args: never[]): Promise<unknown> }>())

const [client, name] = [some<Client>(), some<string>()]
is<Promise<unknown>>(client.sendCommand())
is<Promise<void>>(pushFilter(client, name, some<BloomFilter | CuckooFilter>()))
is<Promise<BloomFilter | CuckooFilter | undefined>>(pullFilter(client, name))

is<VectorIndexSettings & { size: number; bytes: number }>(some<RemoteVectorIndexInfo>())

const plain = RemoteVectorIndex.open(client, name, { dim: 2 })
is<Promise<RemoteVectorIndex>>(plain)
plain.then((index) => index.search([1, 2])).then(is<{ key: string; vector?: Float32Array }[]>)

const numbered = RemoteVectorIndex.open(client, name, { dim: 2, keyType: 'number', metric: 'l2' })
is<Promise<RemoteVectorIndex<'number'>>>(numbered)

export async function useEveryCall<K extends KeyType>(options: VectorIndexOptions<K>) {
  const index: RemoteVectorIndex<K> = await RemoteVectorIndex.open<K>(client, name, options)
  const key = some<Key<K>>()
  is<Promise<void>>(index.upsert(some<VectorRecord<K>>()))
  is<Promise<void>>(index.upsertMany(some<Iterable<VectorRecord<K>> | VectorColumns<K>>()))
  is<Promise<StoredRecord<K> | undefined>>(index.get(key))
  is<Promise<boolean>[]>([index.has(key), index.delete(key)])
  is<Promise<number>>(index.deleteWhere(some<Filter>()))
  is<Promise<Hit<K>[]>>(index.search(some<Vector>()))
  is<Promise<Hit<K>[]>>(index.search(some<Vector>(), maybe<SearchOptions>()))
  is<Promise<Hit<K>[][]>>(index.searchMany(some<Vectors>()))
  is<Promise<Hit<K>[][]>>(index.searchMany(some<Vectors>(), maybe<SearchOptions>()))
  is<Promise<RemoteVectorIndexInfo>>(index.info())
  is<Promise<void>>(index.drop())
}
