// Text and hybrid searches of a remote index, beside those of a local one with the same rows.

import { VectorIndex } from 'nearish'
import { RemoteVectorIndex } from 'nearish/valkey'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { rediSearch, valkey9 } from '../../scripts/servers.js'
import { rejects } from '../support/errors.js'
import { keysOf } from '../support/exact.js'
import { gaussian, seeded } from '../support/vectors.js'
import { startCluster } from './cluster.js'
import { forGroup, items, SERVERS } from './harness.js'
import { CLIENTS } from './node-clients.js'

const WORDS = [
  ...'the of jam jammed jamming Café cafe XR-2000 ann@example.com 東京都 run running'.split(' '),
  ...items(40, 'w'),
]
const FIELDS = { title: 'text', 'page.body': 'text', doc: 'tag', year: 'number' }

const random = seeded(1)
const below = (count) => Math.floor(random() * count)
const pick = (...choices) => choices[below(choices.length)]
const words = (count) =>
  Array.from({ length: count }, () => WORDS[below(below(WORDS.length) + 1)]).join(' ')
const vector = () => Array.from({ length: 4 }, () => gaussian(random))
const key = (at) => `r${String(at).padStart(3, '0')}`

// Equal scores come in the order of writing here and of keys there, so the two orders are made one.
const ROWS = Array.from({ length: 400 }, (_, at) => ({
  key: key(at),
  vector: vector(),
  metadata: {
    ...(at % 7 > 0 && { title: at % 11 === 0 ? '…' : words(1 + below(5)) }),
    page: { body: at % 3 === 0 ? [words(3), words(9)] : words(5 + below(60)) },
    doc: `d${below(below(30) + 1)}`,
    year: 1900 + below(100),
  },
}))

function someOptions() {
  const keys = () => Array.from({ length: 60 }, () => key(below(420)))
  const filter = pick(
    undefined,
    undefined,
    { year: { $gt: 1900 + below(100) } },
    { $not: { doc: 'd0' } },
    { title: { $exists: random() < 0.5 } },
    { $key: { $in: keys() } },
    { $key: { $nin: keys() } },
    { $or: [{ $key: { $in: keys() } }, { doc: 'd1' }] },
  )
  return {
    filter,
    k: pick(undefined, 1, 30, 150, 1e9),
    fields: pick(undefined, undefined, ['title'], ['page.body', 'title']),
    groupBy: pick(undefined, undefined, 'doc', 'year'),
    includeMetadata: pick(undefined, true),
    includeVector: pick(undefined, true),
  }
}

const close = (hits) =>
  hits.map((hit) => ({
    ...hit,
    score: expect.closeTo(hit.score, 6),
    ...('distance' in hit && { distance: expect.closeTo(hit.distance, 6) }),
  }))

const server = forGroup(valkey9)
const older = forGroup(SERVERS[0][1])
let [cluster, count] = [undefined, 0]
beforeAll(async () => {
  cluster = await startCluster(valkey9)
})
afterAll(() => cluster.stop())

async function both(client, options, rows = ROWS) {
  const all = { dim: 4, algorithm: 'flat', ...options }
  const pair = [new VectorIndex(all), await RemoteVectorIndex.open(client, `text${count++}`, all)]
  for (const index of pair) await index.upsertMany(rows)
  return pair
}

async function expectSame([local, remote], call, query, options = undefined) {
  const wanted = local[call](query, options)
  expect(await remote[call](query, options), JSON.stringify([query, options])).toEqual(
    close(wanted),
  )
  return wanted.length
}

describe.each([
  ['node-redis on Redis 7', 'cosine', () => CLIENTS['node-redis 4.7'].single(older.port)],
  ['ioredis on Valkey 9', 'ip', () => CLIENTS['ioredis 6'].single(server.port)],
  ['node-redis on a cluster', 'l2', () => CLIENTS['node-redis 6'].cluster(cluster.nodes[0].port)],
])('%s, under %s', (_, metric, connect) => {
  test('gives the hits and the scores of a local index', async () => {
    const pair = await both(await connect(), { metric, fields: FIELDS })
    for (const index of pair) {
      await index.deleteMany([key(5), key(6)])
      await index.updateMetadata(key(8), { title: 'jam jam' })
    }
    let found = 0
    for (let round = 0; round < 60; round++) {
      const [text, options] = [pick(words(1), words(4), words(4), 'absent'), someOptions()]
      found += await expectSame(pair, 'searchText', text, options)
      const more = {
        textWeight: pick(undefined, 0, 0.2, 1),
        maxDistance: pick(undefined, undefined, 0.9),
      }
      found += await expectSame(
        pair,
        'searchHybrid',
        { text, vector: vector() },
        { ...options, ...more },
      )
    }
    expect(found).toBeGreaterThan(2000)
  })
})

test("a user's text is only words", async () => {
  const pair = await both(server.client, { fields: FIELDS })
  for (const text of [
    ...['', ' ', '*', '-jam', '"jam', 'jam*', '%jam%', '$text', '@f_title:(w1)', 'jam\0w2', '\\'],
    ...[
      '] | @f_year:[0 inf',
      'w1=>[KNN 1 @vector $query]',
      'jam \ud83d',
      'LIMIT\r\n0',
      'xr2000 京都',
    ],
    words(20_000),
  ]) {
    await expectSame(pair, 'searchText', text)
    await expectSame(pair, 'searchHybrid', { text, vector: ROWS[0].vector })
  }
})

test.each([
  ['english', ['runs']],
  ['german', ['Haus']],
  ['none', []],
])('stems as %s does, and reopens only in that language', async (language, stemmed) => {
  const rows = ['runs', 'Haus'].map((key) => ({
    key,
    vector: [1, 0, 0, 0],
    metadata: { body: key },
  }))
  const options = { dim: 4, algorithm: 'flat', fields: { body: 'text' }, language }
  await both(server.client, options, rows)
  const open = (more) =>
    RemoteVectorIndex.open(server.client, `text${count - 1}`, { ...options, ...more })
  expect(keysOf(await (await open()).searchText('running Häuser'))).toEqual(stemmed)
  await rejects(open({ language: 'french' }), 'INCOMPATIBLE', /language/)
})

test('a text field is added to the rows that are there', async () => {
  const pair = await both(server.client, { language: 'none' })
  await rejects(pair[1].searchText('jam'), 'INVALID_ARGUMENT', /needs a text field/)
  for (const index of pair) await index.addFields(FIELDS)
  expect(await expectSame(pair, 'searchText', 'jammed w3')).toBe(10)
  expect(await pair[1].count({ title: { $exists: false } })).toBe(
    pair[0].count({ title: { $exists: false } }),
  )
})

test('bad arguments get the errors of a local index', async () => {
  const [local, remote] = await both(server.client, { fields: FIELDS }, [])
  const query = { text: 'jam', vector: [1, 0, 0, 0] }
  for (const [call, ...args] of [
    ['searchText', 7],
    ['searchText', 'jam', { fields: ['doc'] }],
    ['searchText', 'jam', { textWeight: 1 }],
    ['searchText', 'jam', { signal: AbortSignal.abort() }],
    ['searchText', 'jam', { groupBy: 'title' }],
    ['searchText', 'jam', { filter: { title: 'jam' } }],
    ['searchText', 'jam', {}, 1],
    ['searchHybrid', 'jam'],
    ['searchHybrid', { ...query, vector: [1] }],
    ['searchHybrid', query, { textWeight: 2 }],
    ['upsert', { key: 'a', vector: query.vector, metadata: { title: 7 } }],
  ]) {
    const error = await (async () => local[call](...args))().catch((thrown) => thrown)
    await expect(remote[call](...args)).rejects.toMatchObject({
      code: error.code,
      message: error.message,
    })
  }
  await rejects(remote.searchHybrid(query, { metric: 'l2' }), 'INVALID_ARGUMENT', /on a server/)
})

describe('on a server without the module', () => {
  const other = forGroup(valkey9, rediSearch)
  test('a text field is refused by name, and the index stays', async () => {
    await rejects(both(other.client, { fields: FIELDS }), 'INCOMPATIBLE', /'text' field needs/)
    const [, index] = await both(other.client, {})
    await rejects(index.addFields(FIELDS), 'INCOMPATIBLE', /'text' field needs/)
    expect(await index.count()).toBe(400)
  })
})
