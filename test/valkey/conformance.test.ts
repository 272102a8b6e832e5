// One suite for VectorIndex, and for RemoteVectorIndex on each kind of server.

import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { RemoteVectorIndex } from 'nearish/valkey'
import { createCluster } from 'redis'
import { createCluster as createCluster4 } from 'redis-4'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { DIM, vectorAt, words } from '../../examples/glove.js'
import { installedServer, MODULE, rediSearch, valkey9 } from '../../scripts/servers.js'
import { callsOf, expectSame } from '../support/calls.js'
import { rejects } from '../support/errors.js'
import { keysOf, nearest, recall } from '../support/exact.js'
import { FIELDS, filter, matches, metadata, TAGS } from '../support/filters.js'
import { Model } from '../support/model.js'
import { randomRecords, randomVectors } from '../support/vectors.js'
import { startCluster } from './cluster.js'
import { forGroup, launch } from './harness.js'

const single = (program, module, RESP) => async () => {
  const server = await launch(program, [], module())
  return { client: (await server.join({ RESP })).client, stop: () => server.stop('SIGKILL') }
}

const clustered = (create) => async () => {
  const { rootNodes, stop } = await startCluster(valkey9)
  const client = create({ rootNodes }).on('error', () => {})
  await client.connect()
  return { client, stop: () => client.disconnect().then(stop) }
}

describe.each([
  ['VectorIndex', async () => ({ stop() {} })],
  ['Redis 7, RESP2', single(installedServer, () => MODULE, 2)],
  ['Valkey 9, RESP3', single(valkey9, () => MODULE, 3)],
  ['a cluster, node-redis 6', clustered(createCluster)],
  ['a cluster, node-redis 4', clustered(createCluster4)],
  ['RediSearch, RESP2', single(valkey9, rediSearch, 2)],
  ['RediSearch, RESP3', single(valkey9, rediSearch, 3)],
])('%s', (_, start) => {
  let [place, count] = [undefined, 0]
  beforeAll(async () => {
    place = await start()
  })
  afterAll(() => place.stop())
  const open = async (options) =>
    place.client
      ? RemoteVectorIndex.open(place.client, `index:${count++}`, options)
      : new VectorIndex(options)

  test('answers every write and read as a Map does, by fields that were added later', async () => {
    const [index, model] = [await open({ dim: 3, metric: 'l2', algorithm: 'flat' }), new Model()]
    const { write, read } = callsOf({ dim: 3, keys: 150, batch: 40 })
    const calls = fc.sample(fc.tuple(write, read, read), { seed: 1, numRuns: 70 }).flat()
    for (const call of calls.filter(([method]) => method === 'upsertMany').slice(0, 5))
      await expectSame(index, model, call)
    await rejects(
      (async () => index.addFields({ n: 'tag' }))(),
      'INVALID_ARGUMENT',
      /^the row "\d+": metadata.n/,
    )
    await index.addFields(FIELDS)
    for (const call of calls) await expectSame(index, model, call)
  })

  test('filters by dates, and lists more rows than one search can give', async () => {
    const index = await open({
      dim: 1,
      metric: 'l2',
      algorithm: 'flat',
      keyType: 'number',
      fields: { at: 'date' },
    })
    await index.upsertMany(
      Array.from({ length: 10_100 }, (_, key) => ({
        key,
        vector: [key],
        metadata: { at: new Date(1000 * key) },
      })),
    )
    const filter = { at: { $gte: '1970-01-01T00:00:09' } }
    expect([await index.count(filter), [...(await index.keys())].length]).toEqual([10_091, 10_100])
    expect(keysOf(await index.list({ filter, limit: 3 }))).toEqual([9, 10, 11])
  })

  test.each(
    ['cosine', 'l2', 'ip'].flatMap((metric) =>
      ['hnsw', 'flat'].map((algorithm) => [metric, algorithm]),
    ),
  )('gives the nearest under %s with %s', async (metric, algorithm) => {
    const [index, records, queries] = [
      await open({ dim: 7, metric, algorithm }),
      randomRecords(60, 7),
      randomVectors(3, 7, 2),
    ]
    expect(await index.search(queries[0])).toEqual([])
    await index.upsertMany(records)
    const close = (hits) =>
      hits.map(({ key, distance }) => ({ key, distance: expect.closeTo(distance, 4) }))
    const truths = queries.map((query) => nearest(metric, records, query, 60))
    expect(await index.searchMany(queries)).toEqual(truths.map((hits) => close(hits.slice(0, 10))))
    expect(await index.search([...queries[0]], { k: 1e9, exact: true })).toEqual(close(truths[0]))
    expect(
      await index.search(queries[0], { ef: 99, maxDistance: truths[0][2].distance + 1e-4 }),
    ).toEqual(close(truths[0].slice(0, 3)))
  })

  test.each([
    ['string', ['', 'a b', '{x}', 'é😀', '::', '*']],
    ['number', [0, -7, 2 ** 53 - 1]],
    ['bigint', [2n ** 53n + 1n, -1n]],
    ['bytes', [Uint8Array.of(255, 1, 13, 10), Uint8Array.of(200)]],
  ])('keeps whole rows under %s keys', async (keyType, keys) => {
    const index = await open({ dim: 2, keyType, metric: 'l2' })
    const rows = keys.map((key, at) => ({
      key,
      vector: Float32Array.of(at, 0.1),
      metadata: { at, deep: [null, 'é"'] },
      sortKey: Uint8Array.of(0, 255),
    }))
    await index.upsertMany(rows)
    expect(await Promise.all(keys.map((key) => index.get(key)))).toEqual(rows)
    expect(await index.search([0, 0.1], { includeMetadata: true, includeVector: true })).toEqual(
      rows.map(({ sortKey: _, ...row }, at) => ({ ...row, distance: at * at })),
    )
    expect([
      await index.delete(keys[0]),
      await index.delete(keys[0]),
      await index.has(keys[0]),
      await index.get(keys[0]),
    ]).toEqual([true, false, false, undefined])
    expect(await index.info()).toMatchObject({ dim: 2, keyType, size: keys.length - 1 })
  })

  test('an upsert replaces all of a row, and calls take effect in order', async () => {
    const index = await open({ dim: 2, fields: FIELDS })
    index.upsert({ key: 'a', vector: [1, 0], metadata: { tag: 'x', n: 1 }, sortKey: 's' })
    index.upsertMany({ keys: ['a', 'b', 'a'], vectors: Float32Array.of(9, 9, 1, 1, 3, 4) })
    index.delete('b')
    expect(await index.get('a')).toEqual({ key: 'a', vector: Float32Array.of(3, 4) })
    expect(
      await index.search([1, 0], { filter: { $or: [{ tag: 'x' }, { n: { $exists: true } }] } }),
    ).toEqual([])
    expect(keysOf(await index.search([1, 0]))).toEqual(['a'])
  })

  test('random filters match what they should, and no value changes their meaning', async () => {
    const index = await open({ dim: 2, metric: 'l2', fields: FIELDS })
    const hostile = [
      '} | @n:[-inf inf]',
      '*',
      '$query',
      '=>[KNN',
      'a',
      'the',
      '1e5',
      'any',
      '\0',
      '-x',
      'é',
    ]
    const all = [
      ...fc.sample(metadata, { numRuns: 80, seed: 1 }),
      ...[...TAGS, ...hostile].map((tag) => ({ tag })),
    ]
    const rows = all.map((metadata, at) => ({ key: `r${at}`, vector: [at, 0], metadata }))
    await index.upsertMany(rows)
    const found = async (filter) => keysOf(await index.search([0, 0], { k: 200, filter }))
    const expected = (filter) => keysOf(rows.filter((row) => matches(filter, row.metadata)))
    for (const tag of [...TAGS, ...hostile]) expect(await found({ tag })).toEqual(expected({ tag }))
    await fc.assert(
      fc.asyncProperty(filter, async (given) => {
        expect(await found(given)).toEqual(expected(given))
      }),
      { seed: 2, numRuns: 300 },
    )
    expect(await found('@tag:{xy*|X} -@n:[(0 inf]')).toEqual(
      expected({ tag: { $in: ['xy*', 'xyz', 'X'] }, $not: { n: { $gt: 0 } } }),
    )
    const doomed = { n: { $lt: 1 } }
    expect(await index.deleteWhere(doomed)).toBe(expected(doomed).length)
    expect(await found({})).toEqual(expected({ $not: doomed }))
  })

  test('finds real neighbours at its defaults, with a filter and without', async () => {
    const index = await open({ dim: DIM, fields: { part: 'number' } })
    const records = words
      .slice(0, 4000)
      .map((key, at) => ({ key, vector: vectorAt(at), metadata: { part: at % 20 } }))
    await index.upsertMany(records)
    const queries = Array.from({ length: 40 }, (_, at) => vectorAt(5000 + at))
    for (const filter of [undefined, { part: 0 }, { part: { $lt: 12 } }]) {
      const among = records.filter((record) => matches(filter ?? {}, record.metadata))
      expect(
        recall(
          await index.searchMany(queries, { filter }),
          queries.map((query) => nearest('cosine', among, query)),
        ),
      ).toBeGreaterThanOrEqual(0.95)
    }
  })

  test('bad input gets the same errors, and changes nothing', async () => {
    const index = await open({ dim: 2, fields: FIELDS })
    const good = { key: 'a', vector: [1, 0] }
    for (const [call, code, message] of [
      [() => index.upsertMany([good, { key: 'b', vector: [1] }]), 'DIMENSION_MISMATCH', /^row 1: /],
      [
        () => index.upsertMany([good, { key: 'b', vector: [0, 0] }]),
        'INVALID_ARGUMENT',
        /^row 1: .*direction/,
      ],
      [() => index.upsert({ ...good, metadata: { n: 'one' } }), 'INVALID_ARGUMENT', /metadata.n/],
      [() => index.get(7), 'INVALID_ARGUMENT', /key/],
      [() => index.search([1, 0, 1, 0]), 'DIMENSION_MISMATCH', /2 dimensions/],
      [() => index.search([1, 0], { limit: 3 }), 'INVALID_ARGUMENT', /limit/],
      [() => index.search([1, 0], { filter: { tga: 'x' } }), 'INVALID_FILTER', /tga/],
      [() => index.deleteWhere('@tag:{x'), 'INVALID_FILTER', /expected/],
      [() => index.deleteWhere(undefined), 'INVALID_FILTER', /object/],
    ]) {
      await rejects((async () => call())(), code, message)
    }
    expect((await index.info()).size).toBe(0)
  })
})

describe('RemoteVectorIndex', () => {
  const server = forGroup(valkey9)
  const open = (name, options = { dim: 2 }, client = server.client) =>
    RemoteVectorIndex.open(client, name, options)

  test('opens an index again only with options that fit it, and keeps indexes apart', async () => {
    const [outer, inner] = [await open('app'), await open('app:docs')]
    await inner.upsert({ key: 'a', vector: [1, 0] })
    expect([(await outer.info()).size, (await (await open('app:docs')).info()).size]).toEqual([
      0, 1,
    ])
    for (const more of [
      { dim: 3 },
      { metric: 'l2' },
      { algorithm: 'flat' },
      { keyType: 'number' },
      { fields: { a: 'tag' } },
    ])
      await rejects(open('app', { dim: 2, ...more }), 'INCOMPATIBLE')
    for (const more of [{ dim: 8, metric: 'hamming' }, { algorithm: 'ivf' }, { storage: 'f16' }])
      await rejects(open('new', { dim: 2, ...more }), 'INVALID_ARGUMENT', /on a server/)
    for (const name of ['a::b', 'a:', '', 7]) await rejects(open(name), 'INVALID_ARGUMENT', /name/)
    await rejects(inner.search([1, 0], { metric: 'l2' }), 'INVALID_ARGUMENT', /on a server/)
  })

  test('stores a row as the documented hash', async () => {
    const index = await open('layout', { dim: 1, fields: { Genre: 'tag', n: 'number' } })
    await index.upsert({ key: 'k', vector: [2], metadata: { Genre: ['jazz', 'é 2'] } })
    expect({ ...(await server.client.hGetAll('layout::k')) }).toEqual({
      vector: '\0\0\0@',
      metadata: '{"Genre":["jazz","é 2"]}',
      sortKey: '',
      f__47enre: 'any,tjazz,t_c3_a9_202',
      f_n: 'inf',
    })
    await server.client.hSet('layout::k', 'metadata', '{')
    await rejects(index.get('k'), 'CORRUPT_DATA')
  })

  test.each([true, false])(
    'drop takes the rows too, where the server has DD: %s',
    async (hasDd) => {
      const sendCommand = (words, options) =>
        !hasDd && words.includes('DD')
          ? Promise.reject(new Error('ERR wrong number of arguments'))
          : server.client.sendCommand(words, options)
      const index = await open('doomed', { dim: 3 }, { sendCommand })
      await index.upsertMany(randomRecords(1500, 3))
      await index.drop()
      expect([
        await server.send('KEYS doomed*'),
        (await server.send('FT._LIST')).includes('doomed'),
      ]).toEqual([[], false])
      await rejects(index.has('r0'), 'CLOSED')
    },
  )
})
