// RemoteVectorIndex and the filter transfers, through every client and every way of connecting.

import { BloomFilter, CuckooFilter, HyperLogLog } from 'nearish'
import { pullFilter, pushFilter, RemoteVectorIndex } from 'nearish/valkey'
import { createClientPool, createMultiDbClient, createMultiDbClientPool } from 'redis'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { rediSearch, valkey9 } from '../../scripts/servers.js'
import { rejects } from '../support/errors.js'
import { keysOf, nearest } from '../support/exact.js'
import { randomRecords, randomVectors } from '../support/vectors.js'
import { startCluster } from './cluster.js'
import { blob, forGroup, items, until, vectorField } from './harness.js'
import { CLIENTS, connected } from './node-clients.js'
import { startSentinel } from './sentinel.js'

const server = forGroup(valkey9)
let [cluster, sentinel, count] = [undefined, undefined, 0]
beforeAll(async () => {
  cluster = await startCluster(valkey9, { shards: 2, replicas: true })
  sentinel = await startSentinel(server.port)
})
afterAll(() => Promise.all([cluster.stop(), sentinel.stop()]))

const OPTIONS = { dim: 4, metric: 'l2', fields: { part: 'number' } }
const ROWS = randomRecords(40, 4).map((row, at) => ({ ...row, metadata: { part: at % 2 } }))
const [QUERY] = randomVectors(1, 4, 2)
const hitsAmong = (rows) =>
  nearest('l2', rows, QUERY).map(({ key, distance }) => ({
    key,
    distance: expect.closeTo(distance, 4),
  }))

/** Create, write, search, reopen through another connection, and drop. */
async function useIndex(connect) {
  const name = `index${count++}`
  const created = await RemoteVectorIndex.open(await connect(), name, OPTIONS)
  await created.upsertMany(ROWS)
  expect(await created.search(QUERY)).toEqual(hitsAmong(ROWS))

  const client = await connect()
  await rejects(RemoteVectorIndex.open(client, name, { ...OPTIONS, dim: 5 }), 'INCOMPATIBLE')
  const index = await RemoteVectorIndex.open(client, name, OPTIONS)
  const odd = ROWS.filter((row) => row.metadata.part === 1)
  expect(await index.search(QUERY, { filter: { part: 1 } })).toEqual(hitsAmong(odd))
  expect(await index.get('r1')).toEqual({ ...ROWS[1], vector: Float32Array.from(ROWS[1].vector) })
  expect([await index.has('none'), await index.delete('none'), await index.delete('r0')]).toEqual([
    false,
    false,
    true,
  ])
  expect(await index.updateMetadata('r1', { tag: 'x' })).toBe(true)
  await index.addFields({ tag: 'tag' })
  expect([
    await index.keys({ tag: 'x' }),
    await index.count(),
    await index.count({ part: 7 }),
  ]).toEqual([['r1'], 39, 0])
  await index.drop()
  const again = await RemoteVectorIndex.open(client, name, OPTIONS)
  expect(await again.count()).toBe(0)
  await again.drop()
}

async function moveFilters(client) {
  for (const filter of [
    new BloomFilter({ capacity: 100, layout: 'redis' }),
    new CuckooFilter({ capacity: 100, layout: 'redis' }),
    new BloomFilter({ capacity: 100 }),
    new HyperLogLog({ layout: 'redis' }),
  ]) {
    const key = `filter${count++}`
    expect(await pullFilter(client, key)).toBeUndefined()
    filter.addMany(items(300))
    await pushFilter(client, key, filter)
    expect((await pullFilter(client, key)).digest()).toBe(filter.digest())
  }
}

async function useAll(connect) {
  await useIndex(connect)
  await moveFilters(await connect())
}

/** Two tenants and a client without a prefix use the same names. */
async function keepTenantsApart(connect) {
  const name = `shared${count++}`
  const prefixes = ['ann:', '{b*o}::', '']
  const clients = await Promise.all(prefixes.map((keyPrefix) => connect({ keyPrefix })))
  const indexes = []
  for (const [at, client] of clients.entries()) {
    indexes.push(await RemoteVectorIndex.open(client, name, OPTIONS))
    await indexes[at].upsertMany([ROWS[at], { ...ROWS[at], key: 'all' }])
    const [filter, counter] = [
      new BloomFilter({ layout: 'redis' }),
      new HyperLogLog({ layout: 'redis' }),
    ]
    for (const sketch of [filter, counter]) sketch.addMany(items(at + 1))
    await pushFilter(client, `${name}-seen`, filter)
    await pushFilter(client, `${name}-count`, counter)
  }
  for (const [at, index] of indexes.entries()) {
    await index.addFields({ tag: 'tag' })
    expect(keysOf(await index.search(QUERY)).sort()).toEqual(['all', `r${at}`])
    expect((await index.get('all')).vector).toEqual(Float32Array.from(ROWS[at].vector))
    expect((await pullFilter(clients[at], `${name}-seen`)).size).toBe(at + 1)
    // The client's own commands find the same keys, and the prefix is there just once.
    for (const [client, prefix] of [
      [clients[at], ''],
      [clients[2], prefixes[at]],
    ])
      for (const key of [`${name}::r${at}`, `${name}-seen`, `${name}-count`])
        expect(await client.exists(prefix + key)).toBe(1)
    await index.drop()
    expect(await clients[at].exists(`${name}::all`)).toBe(0)
  }
}

describe.each(Object.entries(CLIENTS))('%s', (_, kind) => {
  const ways = {
    'one server': (more) => kind.single(server.port, more),
    'a cluster': (more) => kind.cluster(cluster.nodes[0].port, more),
    ...(kind.sentinel && { Sentinel: (more) => kind.sentinel(sentinel.port, more) }),
  }
  test.each(Object.entries(ways))('works with %s', (_, connect) => useAll(connect))

  test('works when it is set to read from replicas', async () => {
    const connect = () => ways['a cluster'](kind.fromReplicas)
    // Some clients take the nodes in turn, so one round may meet only primaries.
    for (let round = 0; round < 2; round++) await useIndex(connect)
    await moveFilters(await connect())
  })

  if (kind.hasPrefix)
    test.each(Object.entries(ways))('keeps tenants apart by keyPrefix with %s', (_, connect) =>
      keepTenantsApart(connect),
    )
})

describe.each(['ioredis 6', 'ioredis 5', 'iovalkey'])('%s', (name) => {
  const { single, cluster: clustered } = CLIENTS[name]

  test.each([{ stringNumbers: true }, { enableAutoPipelining: true }, { lazyConnect: true }])(
    'works with %o',
    (more) => useAll(() => single(server.port, more)),
  )

  test("takes a cluster's keyPrefix from its redisOptions", () =>
    keepTenantsApart((redisOptions) => clustered(cluster.nodes[0].port, { redisOptions })))

  test('sends FT commands of its own', async () => {
    const client = single(server.port)
    await client.call('FT.CREATE', 'own', ...`PREFIX 1 own: SCHEMA ${vectorField(2)}`.split(' '))
    await client.hset('own:a', { v: blob(3, 4) })
    const search = ['*=>[KNN 1 @v $q AS far]', 'RETURN', 1, 'far', 'PARAMS', 2, 'q', blob(0, 0)]
    const other = single(server.port)
    expect(await other.call('FT.SEARCH', 'own', ...search)).toEqual([1, 'own:a', ['far', '25']])
    expect((await other.call('FT.INFO', 'own')).slice(0, 2)).toEqual(['index_name', 'own'])
    await other.call('FT.DROPINDEX', 'own', 'DD')
    expect(await client.exists('own:a')).toBe(0)
  })
})

describe.each(['node-redis 6', 'node-redis 5', 'node-redis 4.7'])('%s', (name) => {
  test.each([
    ['one server', () => CLIENTS[name].single(server.port)],
    ['a cluster', () => CLIENTS[name].cluster(cluster.nodes[0].port)],
  ])('uses its own ft methods with %s', async (_, connect) => {
    const [client, other] = [await connect(), await connect()]
    const v = { type: 'VECTOR', ALGORITHM: 'HNSW', TYPE: 'FLOAT32', DIM: 4, DISTANCE_METRIC: 'L2' }
    await client.ft.create('own', { v, part: { type: 'NUMERIC' } }, { ON: 'HASH', PREFIX: 'own:' })
    for (const { key, vector, metadata } of ROWS)
      await client.hSet(`own:${key}`, { v: blob(vector), ...metadata })
    const { total, documents } = await other.ft.search('own', '*=>[KNN 10 @v $q AS far]', {
      PARAMS: { q: blob(QUERY) },
      RETURN: 'far',
      DIALECT: 2,
    })
    const hits = documents.map(({ id, value }) => ({
      key: id.slice(4),
      distance: Number(value.far),
    }))
    expect([total, hits]).toEqual([10, hitsAmong(ROWS)])
    const info = await other.ft.info('own')
    expect([Number(info.num_docs ?? info.numDocs), info.attributes.length]).toEqual([40, 2])
    await other.ft.dropIndex('own', { DD: true })
    expect(await client.exists('own:r0')).toBe(0)
  })
})

describe('with RediSearch, whose RESP3 replies are maps', () => {
  const other = forGroup(valkey9, rediSearch)
  test.each([{}, { replyMapping: 'resp3' }, { protocol: 2 }])('ioredis 6 works with %o', (more) =>
    useIndex(() => CLIENTS['ioredis 6'].single(other.port, more)),
  )
})

describe("node-redis's other forms", () => {
  const { single, sentinel: viaSentinel } = CLIENTS['node-redis 6']
  const options = (more) => ({ socket: { host: '127.0.0.1', port: server.port }, ...more })
  const ofSeveral = (create) => (more) =>
    connected(
      create({ databases: [{ options: options(more) }], healthCheck: { numProbes: 1 } }).client,
    )
  test.each([
    ['a pool', (more) => connected(createClientPool(options(more)))],
    [
      'a pool with options',
      async (more) => (await connected(createClientPool(options(more)))).withTypeMapping({}),
    ],
    [
      'a client with options',
      async (more) => (await single(server.port, more)).withTypeMapping({}),
    ],
    ['a lease from Sentinel', async (more) => (await viaSentinel(sentinel.port, more)).acquire()],
    ['a client of several databases', ofSeveral(createMultiDbClient)],
    ['a pool of several databases', ofSeveral(createMultiDbClientPool)],
    [
      'a prefix in bytes',
      (more) => single(server.port, more && { keyPrefix: Buffer.from(more.keyPrefix) }),
    ],
  ])('%s', async (_, connect) => {
    await useIndex(connect)
    await keepTenantsApart(connect)
  })

  test('a keyPrefix that version 5 ignores is ignored here too', async () => {
    const client = await CLIENTS['node-redis 5'].single(server.port, { keyPrefix: 'ann:' })
    await pushFilter(client, 'unprefixed', new BloomFilter())
    expect(await client.exists('unprefixed')).toBe(1)
  })
})

test('a client that cannot work is refused by name, before anything is written', async () => {
  const [six, four] = [CLIENTS['node-redis 6'], CLIENTS['node-redis 4.7']]
  const [io, legacy] = [
    CLIENTS['ioredis 6'].single(server.port),
    await four.single(server.port, { legacyMode: true }),
  ]
  for (const [client, message] of [
    [legacy, /legacy mode: pass its v4/],
    [(await six.single(server.port)).legacy(), /legacy client/],
    [io.pipeline(), /a pipeline/],
    [io.multi(), /a pipeline/],
    [{ sendCommand: io.sendCommand.bind(io), callBuffer: io.callBuffer.bind(io) }, /a wrapper/],
    [{ sendCommand: (words) => server.client.sendCommand(words) }, /cannot reply in bytes/],
    [await six.single(server.port, { keyPrefix: Buffer.of(255) }), /keyPrefix must be UTF-8/],
    [Promise.resolve(io), /node-redis, ioredis or iovalkey, got a Promise/],
    [undefined, /node-redis, ioredis or iovalkey/],
  ]) {
    await rejects(RemoteVectorIndex.open(client, 'refused', OPTIONS), 'INVALID_ARGUMENT', message)
    await rejects(pushFilter(client, 'refused', new BloomFilter()), 'INVALID_ARGUMENT', message)
    await rejects(pullFilter(client, 'refused'), 'INVALID_ARGUMENT', message)
  }
  expect(await server.send('KEYS *refused*')).toEqual([])
  await useAll(() => legacy.v4)
})

test('a tenant needs no keys but its own, and no ECHO', async () => {
  await server.send('ACL SETUSER ann on >secret ~ann:* +@all -echo')
  const as = { username: 'ann', password: 'secret', keyPrefix: 'ann:' }
  for (const name of ['node-redis 6', 'ioredis 6'])
    await useAll(() => CLIENTS[name].single(server.port, as))
})

test('an index is created and dropped after a failover that the client has not seen', async () => {
  const clients = await Promise.all(
    Object.values(CLIENTS).flatMap((kind) =>
      [{}, kind.fromReplicas].map((more) => kind.cluster(cluster.nodes[0].port, more)),
    ),
  )
  const open = (client, at) => RemoteVectorIndex.open(client, `failover${at}`, OPTIONS)
  const indexes = await Promise.all(clients.map(open))
  for (const node of cluster.nodes.slice(2)) {
    await node.send('CLUSTER FAILOVER')
    await until(() => node.send('INFO replication')).toMatch(/role:master/)
  }
  for (const node of cluster.nodes.slice(0, 2))
    await until(() => node.send('INFO replication')).toMatch(/master_link_status:up/)
  await cluster.agree((list) =>
    cluster.nodes.slice(2).every(({ id }) => new RegExp(`^${id} \\S+ \\S*master`, 'm').test(list)),
  )
  for (const [at, index] of indexes.entries()) {
    await index.drop()
    await (await open(clients[at], at)).drop()
  }
  await until(() => cluster.nodes[2].send('FT._LIST')).toEqual([])
})
