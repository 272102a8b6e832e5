// Indexes through what operators do to one server: rewrites, restarts, full syncs and memory limits.

import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { redisJson, valkey9 } from '../../scripts/servers.js'
import { scratchFolder } from '../support/programs.js'
import { randomVectors } from '../support/vectors.js'
import {
  blob,
  fails,
  forTest,
  items,
  metric,
  named,
  rewritten,
  SERVERS,
  searching,
  until,
  vectorField,
} from './harness.js'

const fill = ({ send }, vectors, from = 0) =>
  Promise.all(
    vectors.map((vector, n) => send('HSET', `d:${from + n}`, 'v', blob(vector), 't', n % 3)),
  )
const create = ({ send }, dim) => send(`FT.CREATE i PREFIX 1 d: SCHEMA ${vectorField(dim)} t TAG`)
const sortedKeys = async ({ send }) => (await send('KEYS *')).sort()

describe.each(SERVERS)('%s', (_, program) => {
  const AOF = ['--appendonly', 'yes', '--appendfsync', 'no']
  const NO_PREAMBLE = ['--aof-use-rdb-preamble', 'no']
  test.each([
    ['while writes are paused', ['--appendonly', 'yes', ...NO_PREAMBLE]],
    ['with appendonly off', NO_PREAMBLE],
    ['with a preamble', []],
  ])('an AOF that is rewritten %s keeps every index as it was', async (_, args) => {
    const dir = ['--dir', scratchFolder()]
    const first = await forTest(program, [...dir, ...args])
    await create(first, 4)
    await fill(first, randomVectors(2000, 4))
    await first.send(
      'FT.CREATE late SKIPINITIALSCAN SCHEMA t AS kind TAG SEPARATOR ; CASESENSITIVE',
    )
    await fill(first, randomVectors(100, 4), 1950)
    await first.send('SELECT 3')
    await first.send('FT.CREATE empty SCHEMA n NUMERIC')
    async function state({ send }) {
      const all = []
      for (const db of [0, 3]) {
        await send('SELECT', db)
        for (const name of await send('FT._LIST')) {
          const { index_definition, attributes, state } = named(await send('FT.INFO', name))
          const found = await send('FT.SEARCH', name, '*', 'LIMIT', 0, 9999, 'NOCONTENT')
          all.push({ db, name, index_definition, attributes, state, found })
        }
      }
      return [all, await send('DEBUG DIGEST')]
    }
    const before = await state(first)
    expect(before[0].map(({ found }) => found[0])).toEqual([2050, 100, 0])
    await first.send('CLIENT PAUSE 600000 WRITE')
    await first.send('BGREWRITEAOF')
    await rewritten(first)
    expect(await state(first)).toEqual(before)
    await first.stop('SIGKILL')
    expect(await state(await forTest(program, [...dir, '--appendonly', 'yes']))).toEqual(before)
  })

  test('a replica that loads with swapdb answers from its old index until the new one is whole', async () => {
    const [dir, options] = [scratchFolder(), '--repl-diskless-sync-delay 0 --rdbcompression no']
    const primary = await forTest(program, ['--dir', dir, ...options.split(' ')])
    const replica = await forTest(program, [
      ...['--dir', scratchFolder(), '--repl-diskless-load', 'swapdb'],
      ...['--loading-process-events-interval-bytes', '1024', '--repl-backlog-size', '16384'],
    ])
    const { keys } = searching(replica)
    const untilSynced = () =>
      until(() => replica.send('INFO replication')).toMatch(/master_link_status:up/)
    await primary.send('CONFIG SET repl-backlog-size 16384')
    await create(primary, 64)
    await fill(primary, randomVectors(50, 64))
    await replica.send('REPLICAOF 127.0.0.1', primary.port)
    await untilSynced()
    const old = await sortedKeys(primary)

    // The replica falls behind by more than the backlog, and the next transfer is slow.
    await primary.send('CONFIG SET rdb-key-save-delay 5000')
    await primary.send('ACL SETUSER default -psync -sync')
    await primary.send('CLIENT KILL TYPE replica')
    await primary.send('DEL d:0')
    await primary.send('FT.CREATE j SCHEMA t TAG')
    await fill(primary, randomVectors(6000, 64), 50)
    await primary.send('ACL SETUSER default +psync')
    await until(() => metric(replica, 'async_loading')).toBe(1)
    expect([await keys(), await metric(replica, 'async_loading')]).toEqual([old, 1])

    await primary.send('CONFIG SET rdb-key-save-delay 0')
    await primary.send('ACL SETUSER default -psync')
    await primary.send('CLIENT KILL TYPE replica')
    await until(() => metric(replica, 'async_loading')).toBe(0)
    expect([await replica.send('FT._LIST'), await keys()]).toEqual([['i'], old])

    await primary.send('ACL SETUSER default +psync')
    await untilSynced()
    expect(await replica.send('FT._LIST')).toEqual(['i', 'j'])
    expect(await keys()).toEqual(await sortedKeys(primary))
  })

  test.each([
    ['an RDB', 'SAVE', []],
    ['a log', 'PING', AOF],
    ['a rewritten AOF', 'BGREWRITEAOF', [...AOF, ...NO_PREAMBLE]],
  ])(
    'fields that FT.ALTER adds reach a replica and %s, even amid their backfill',
    async (_, save, args) => {
      const options = ['--dir', scratchFolder(), '--repl-diskless-sync-delay', '0', ...args]
      const primary = await forTest(program, options)
      const replica = await forTest(program, ['--dir', scratchFolder()])
      await replica.send('REPLICAOF 127.0.0.1', primary.port)
      await until(() => replica.send('INFO replication')).toMatch(/master_link_status:up/)
      await primary.send('FT.CREATE i SCHEMA t TAG')
      await fill(primary, randomVectors(3000, 4))
      const count = ({ send }, query) => send('FT.SEARCH i', query, 'LIMIT', 0, 0)
      const [, early] = await Promise.all([
        primary.send(`FT.ALTER i SCHEMA ADD t AS n NUMERIC ${vectorField(4)}`),
        primary.client.multi().addCommand(['FT.SEARCH', 'i', '@t:{1}', 'LIMIT', '0', '0']).exec(),
        primary.send(save),
      ])
      expect(early).toEqual([[1000]])
      await rewritten(primary)
      await primary.send('WAIT 1 0')
      await primary.stop('SIGKILL')
      for (const server of [replica, await forTest(program, options)]) {
        expect([await count(server, '@n:[1 2]'), await count(server, '*')]).toEqual([
          [2000],
          [3000],
        ])
        expect(await searching(server).nearest([0, 0, 0, 0], 5000, '@t:{0}')).toHaveLength(1000)
      }
    },
  )

  describe('under maxmemory', () => {
    const [COUNT, DIM] = [6000, 256]
    const VECTORS = randomVectors(COUNT, DIM)
    /** A server that is full of documents, and the memory that each of them takes. */
    async function filled() {
      const server = await forTest(program, ['--maxmemory-policy', 'allkeys-lru'])
      const used = () => metric(server, 'used_memory')
      const idle = () =>
        until(async () => (await searching(server).info()).mutation_queue_size).toBe(0)
      await server.send(
        `FT.CREATE i SCHEMA ${vectorField(DIM).replace('6', '10 M 4 EF_CONSTRUCTION 8')} t TAG`,
      )
      await fill(server, VECTORS.slice(0, 1))
      await idle()
      const empty = await used()
      await fill(server, VECTORS)
      await idle()
      const each = ((await used()) - empty) / COUNT
      // The hash and the index each have the vector.
      expect(each).toBeGreaterThan(2 * 4 * DIM)
      return { ...server, used, idle, limitFor: (count) => Math.round(empty + each * count) }
    }

    test('only as many keys are evicted as must be, and the index gives their memory back', async () => {
      const server = await filled()
      const held = () => metric(server, 'nearish_search_used_memory_bytes')
      const before = await held()
      for (const count of [5700, 4000, 1500]) {
        await server.send('CONFIG SET maxmemory', server.limitFor(count))
        await until(server.used).toBeLessThan(server.limitFor(count + 50))
        await server.idle()
        await server.send('CONFIG SET maxmemory 0')
        expect(await server.send('DBSIZE')).toSatisfy((left) => Math.abs(left - count) < 400)
        expect(await searching(server).keys()).toEqual(await sortedKeys(server))
      }
      expect(await held()).toBeLessThan(before / 3)
    })

    test('a full server stays full while new keys replace old ones', async () => {
      const server = await filled()
      await server.send('CONFIG SET maxmemory', server.limitFor(COUNT))
      for (let at = 0; at < COUNT; at += 100) {
        await fill(server, VECTORS.slice(at, at + 100), COUNT + at)
        expect(await server.send('DBSIZE')).toSatisfy((left) => Math.abs(left - COUNT) < 600)
      }
      await server.send('CONFIG SET maxmemory 0')
      expect(await searching(server).keys()).toEqual(await sortedKeys(server))
      await server.send('FLUSHALL')
      await until(server.used).toBeLessThan(server.limitFor(400))
    })
  })

  test('`as-search` loads the module under the name that clients look for', async () => {
    const server = await forTest(program, ['--search.reader-threads', '3'], ['as-search'])
    const modules = (await server.send('MODULE LIST')).map(named)
    expect(modules).toContainEqual(expect.objectContaining({ name: 'search', ver: 21_000 }))
    expect(await server.send('CONFIG GET *.reader-threads')).toEqual(['search.reader-threads', '3'])
    await create(server, 4)
    expect(await metric(server, 'search_number_of_indexes')).toBe(1)
    await fails(forTest(program, [], ['as-serch']), 'no load argument but `as-search`')
  })

  test('what was saved under one name of the module loads under the other', async () => {
    const dir = ['--dir', scratchFolder()]
    const first = await forTest(program, dir)
    await create(first, 4)
    await fill(first, randomVectors(3, 4))
    await first.send('BF.ADD seen a')
    await first.send('SAVE')
    const second = await forTest(program, dir, ['as-search'])
    expect(await searching(second).keys()).toEqual(items(3, 'd:'))
    expect(await second.send('BF.EXISTS seen a')).toBe(1)
  })
})

test.each([
  ['an RDB', 'SAVE', []],
  ['a preamble', 'BGREWRITEAOF', ['--appendonly', 'yes']],
  ['a log', 'PING', ['--appendonly', 'yes', '--appendfsync', 'always']],
])(
  'hash fields that expire while the server is down leave an index in %s',
  async (_, save, args) => {
    const options = ['--dir', scratchFolder(), ...args]
    const first = await forTest(valkey9, options)
    await create(first, 2)
    await first.send('DEBUG SET-ACTIVE-EXPIRE 0')
    for (const n of [0, 1, 2, 3]) await first.send('HSET', `d:${n}`, 'v', blob(n, 0), 't', 'a')
    await first.send('HSET d:malformed v short')
    const deadline = Date.now() + 700
    for (const [key, ...fields] of [
      ['d:0', 'v'],
      ['d:1', 't'],
      ['d:2', 'v', 't'],
    ])
      await first.send('HPEXPIREAT', key, deadline, 'FIELDS', fields.length, ...fields)
    await first.send(save)
    await rewritten(first)
    await first.stop('SIGKILL')
    await setTimeout(deadline - Date.now())
    const second = await forTest(valkey9, options)
    const { keys, nearest, info } = searching(second)
    expect([await nearest([0, 0]), await keys('@t:{a}')]).toEqual([
      ['d:1', 'd:3'],
      ['d:0', 'd:3'],
    ])
    await until(() => second.send('EXISTS d:2')).toBe(0)
    expect(await info()).toMatchObject({ num_docs: 4, hash_indexing_failures: 1 })
  },
)

test('JSON documents are followed through every kind of write, a reload and a full sync', async () => {
  const args = () => ['--dir', scratchFolder(), '--loadmodule', redisJson()]
  const primary = await forTest(valkey9, [...args(), '--repl-diskless-sync-delay', '0'])
  const { send } = primary
  await send('JSON.SET d:old $ {"n":1}')
  await send('FT.CREATE i ON JSON PREFIX 1 d: SCHEMA $.n AS n NUMERIC')
  const found = (server = primary) => searching(server).keys('@n:[1 1]')
  for (const [command, expected] of [
    ['JSON.SET d:a $ {"n":1}', ['d:a', 'd:old']],
    ['HSET d:hash n 1', ['d:a', 'd:old']],
    ['BF.ADD d:sketch a', ['d:a', 'd:old']],
    ['JSON.NUMINCRBY d:old $.n 1', ['d:a']],
    ['JSON.MERGE d:old $ {"n":1}', ['d:a', 'd:old']],
    ['JSON.DEL d:old $.n', ['d:a']],
    ['COPY d:a d:b', ['d:a', 'd:b']],
    ['RENAME d:a elsewhere', ['d:b']],
    ['JSON.MSET d:c $ {"n":1} d:d $ {"n":1}', ['d:b', 'd:c', 'd:d']],
    ['JSON.DEL d:c', ['d:b', 'd:d']],
    ['SET d:d text', ['d:b']],
    ['DEBUG RELOAD', ['d:b']],
  ]) {
    await send(command)
    expect(await found(), command).toEqual(expected)
  }
  const replica = await forTest(valkey9, args())
  await replica.send('REPLICAOF 127.0.0.1', primary.port)
  await until(() => replica.send('INFO replication')).toMatch(/master_link_status:up/)
  await send('JSON.SET d:e $ {"n":1}')
  await send('WAIT 1 0')
  expect(await found(replica)).toEqual(['d:b', 'd:e'])
  await send('FT.DROPINDEX i DD')
  expect(await sortedKeys(primary)).toEqual(['d:d', 'd:hash', 'd:sketch', 'elsewhere'])
})
