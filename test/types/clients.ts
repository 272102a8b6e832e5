// Every client is accepted without a cast. This is only compiled.

import * as ioredis from 'ioredis'
import * as ioredis5 from 'ioredis-5'
import * as iovalkey from 'iovalkey'
import { BloomFilter } from 'nearish'
import { pullFilter, pushFilter, RemoteVectorIndex } from 'nearish/valkey'
import * as redis from 'redis'
import * as redis4 from 'redis-4'
import * as redis45 from 'redis-4.5'
import * as redis5 from 'redis-5'

const cluster = { rootNodes: [] }
const sentinel = { name: 'main', sentinelRootNodes: [] }

for (const client of [
  ...[new ioredis.Redis(), new ioredis.Cluster([])],
  ...[new ioredis5.Redis(), new ioredis5.Cluster([])],
  ...[new iovalkey.Redis(), new iovalkey.Cluster([])],
]) {
  await pushFilter(client, 'seen', new BloomFilter())
  await pullFilter(client, 'seen')
}
await pullFilter(redis.createClient(), 'seen')
await pullFilter(redis.createClientPool(), 'seen')
await pullFilter(redis.createCluster(cluster), 'seen')
await pullFilter(redis.createSentinel(sentinel), 'seen')
await pullFilter(redis5.createSentinel(sentinel), 'seen')
await pullFilter(redis4.createCluster(cluster), 'seen')
await pullFilter(redis45.createCluster(cluster), 'seen')
// @ts-expect-error The connection has not been awaited.
await pullFilter(redis.createClient().connect(), 'seen')

const fields = { body: 'text', year: 'number' } as const
const index = await RemoteVectorIndex.open(new ioredis.Redis(), 'songs', { dim: 2, fields })
export const byText: { key: string; score: number }[] = await index.searchText('jam', {
  filter: { year: 1959 },
})
export const byBoth: { score: number; distance: number }[] = await index.searchHybrid(
  { text: 'jam', vector: [1, 0] },
  { textWeight: 0.3 },
)
// @ts-expect-error The field is misspelt.
await index.searchText('jam', { filter: { yaer: 1959 } })
// @ts-expect-error A remote index has no snapshots.
index.toBytes()
