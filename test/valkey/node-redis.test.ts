// Every command, through node-redis's own methods.

import { RESP_TYPES } from 'redis'
import { beforeEach, describe, expect, test } from 'vitest'
import { fails, forGroup, items, SERVERS } from './harness.js'

describe.each(SERVERS.flatMap((server) => [2, 3].map((RESP) => [server[0], RESP, server[1]])))(
  '%s under RESP%i',
  (_, RESP, program) => {
    const server = forGroup(program)
    let client
    beforeEach(async () => {
      ;({ client } = await server.join({ RESP }))
      await client.flushAll()
    })

    async function copyByChunks(family, from, to) {
      const raw = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer })[family]
      for (
        let reply = await raw.scanDump(from, 0);
        reply.iterator;
        reply = await raw.scanDump(from, reply.iterator)
      ) {
        expect(await raw.loadChunk(to, reply.iterator, reply.chunk)).toBe('OK')
      }
    }

    test('bf', async () => {
      const { bf } = client
      expect(await bf.reserve('a', 0.01, 10, { EXPANSION: 4 })).toBe('OK')
      await fails(bf.reserve('a', 0.01, 10), 'ERR item exists')
      expect([
        await bf.add('a', 'x'),
        await bf.add('a', 'x'),
        await bf.mAdd('a', ['x', 'y']),
      ]).toEqual([true, false, [false, true]])
      expect([
        await bf.exists('a', 'x'),
        await bf.mExists('a', ['y', 'z']),
        await bf.exists('none', 'x'),
      ]).toEqual([true, [true, false], false])
      await bf.insert('a', items(20), { NOCREATE: true })
      await fails(bf.insert('none', 'x', { NOCREATE: true }), 'ERR not found')
      expect([await bf.card('a'), await bf.card('none')]).toEqual([22, 0])
      const info = {
        Capacity: 50,
        'Number of filters': 2,
        'Number of items inserted': 22,
        'Expansion rate': 4,
      }
      expect(await bf.info('a')).toMatchObject(info)
      await copyByChunks('bf', 'a', 'b')
      expect([await bf.info('b'), await bf.exists('b', 'item19')]).toMatchObject([info, true])
      expect(await bf.insert('c', 'x', { CAPACITY: 1, ERROR: 0.001, NONSCALING: true })).toEqual([
        true,
      ])
      await fails(bf.add('c', 'y'), 'ERR non scaling filter is full')
      expect(await bf.info('c')).toMatchObject({ 'Expansion rate': null })
    })

    test('cf', async () => {
      const { cf } = client
      expect(await cf.reserve('a', 100, { BUCKETSIZE: 4, MAXITERATIONS: 30, EXPANSION: 3 })).toBe(
        'OK',
      )
      expect([
        await cf.add('a', 'x'),
        await cf.addNX('a', 'x'),
        await cf.insert('a', ['x', 'y']),
      ]).toEqual([true, false, [true, true]])
      expect(await cf.insertNX('a', ['y', 'z'], { NOCREATE: true })).toEqual([0, 1])
      expect([await cf.count('a', 'x'), await cf.del('a', 'y'), await cf.del('a', 'y')]).toEqual([
        2,
        true,
        false,
      ])
      expect([await cf.exists('a', 'x'), await cf.mExists('a', ['y', 'z'])]).toEqual([
        true,
        [false, true],
      ])
      await fails(cf.del('none', 'x'), 'Not found')
      await copyByChunks('cf', 'a', 'b')
      expect(await cf.info('b')).toMatchObject({
        'Number of buckets': 32,
        'Number of filters': 1,
        'Number of items inserted': 3,
        'Number of items deleted': 1,
        'Bucket size': 4,
        'Expansion rate': 4,
        'Max iterations': 30,
      })
      await cf.reserve('full', 4, { EXPANSION: 0 })
      expect(await cf.insertNX('full', items(9))).toContain(-1)
      await fails(cf.add('full', 'x'), 'Filter is full')
    })

    test('cms', async () => {
      const { cms } = client
      expect([await cms.initByDim('a', 2000, 7), await cms.initByProb('b', 0.001, 0.01)]).toEqual([
        'OK',
        'OK',
      ])
      expect(
        await cms.incrBy('a', [
          { item: 'x', incrementBy: 3e9 },
          { item: 'y', incrementBy: 2 },
        ]),
      ).toEqual([3e9, 2])
      await cms.incrBy('b', { item: 'z', incrementBy: 9 })
      await cms.merge('b', ['a', 'a'])
      expect(await cms.query('b', ['x', 'y', 'z'])).toEqual([6e9, 4, 0])
      await cms.merge('b', [
        { name: 'b', weight: 2 },
        { name: 'a', weight: -3 },
      ])
      await fails(cms.merge('b', [{ name: 'a', weight: -1 }]), 'CMS: MERGE overflow')
      expect(await cms.info('b')).toMatchObject({ width: 2000, depth: 7, count: 3e9 + 2 })
      await fails(cms.query('none', 'x'), 'CMS: key does not exist')
    })

    test('tDigest', async () => {
      const { tDigest } = client
      await tDigest.create('a', { COMPRESSION: 50 })
      expect([
        await tDigest.min('a'),
        await tDigest.quantile('a', [0.5]),
        await tDigest.rank('a', [1]),
      ]).toEqual([Number.NaN, [Number.NaN], [-2]])
      expect(await tDigest.add('a', [10, 20, 30, 40])).toBe('OK')
      expect([
        await tDigest.min('a'),
        await tDigest.max('a'),
        await tDigest.trimmedMean('a', 0.25, 0.75),
      ]).toEqual([10, 40, 25])
      expect([await tDigest.quantile('a', [0.5, 1]), await tDigest.cdf('a', [20])]).toEqual([
        [30, 40],
        [0.375],
      ])
      expect([await tDigest.rank('a', [0, 20]), await tDigest.revRank('a', [0, 20])]).toEqual([
        [-1, 1],
        [4, 2],
      ])
      expect([await tDigest.byRank('a', [1, 4]), await tDigest.byRevRank('a', [1, 4])]).toEqual([
        [20, 1 / 0],
        [30, -1 / 0],
      ])
      await tDigest.merge('b', ['a', 'a'])
      await tDigest.merge('b', 'a')
      expect(await tDigest.info('b')).toMatchObject({
        Compression: 50,
        Capacity: 310,
        Observations: 12,
      })
      await tDigest.merge('b', 'a', { COMPRESSION: 200, OVERRIDE: true })
      await tDigest.reset('a')
      expect([await tDigest.info('a'), await tDigest.info('b')]).toMatchObject([
        { Observations: 0 },
        { Compression: 200, Observations: 4 },
      ])
    })

    test('topK', async () => {
      const { topK } = client
      expect(await topK.reserve('a', 2, { width: 50, depth: 3, decay: 0.5 })).toBe('OK')
      expect(await topK.add('a', ['x\0y', 'z', 'z'])).toEqual([null, null, null])
      expect(await topK.incrBy('a', { item: 'w', incrementBy: 5 })).toEqual(['x\0y'])
      expect([
        await topK.query('a', ['w', 'x']),
        await topK.count('a', ['z']),
        await topK.list('a'),
      ]).toEqual([[true, false], [2], ['w', 'z']])
      expect(await topK.listWithCount('a')).toEqual([
        { item: 'w', count: 5 },
        { item: 'z', count: 2 },
      ])
      expect({ ...(await topK.info('a')) }).toEqual({ k: 2, width: 50, depth: 3, decay: 0.5 })
    })
  },
)
