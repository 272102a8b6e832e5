// An index as it follows the keyspace, and as it is stored and replicated.

import { describe, expect, test } from 'vitest'
import { scratchFolder } from '../support/programs.js'
import { randomVectors, seeded } from '../support/vectors.js'
import {
  blob,
  fails,
  forTest,
  items,
  rewritten,
  SERVERS,
  searching,
  until,
  vectorField,
} from './harness.js'

const CREATE = `FT.CREATE i PREFIX 1 d: SCHEMA ${vectorField(24)} t TAG`
const VECTORS = randomVectors(6000, 24)
const put = ({ send }, from, to) =>
  Promise.all(
    VECTORS.slice(from, to).map((vector, i) =>
      send('HSET', `d:${from + i}`, 'v', blob(vector), 't', (from + i) % 3),
    ),
  )

describe.each(SERVERS)('%s', (_, program) => {
  test('after any command, the index holds the hashes under its prefix', async () => {
    const server = await forTest(program)
    const [{ send, bytes }, { keys, nearest }, random] = [server, searching(server), seeded(3)]
    await send(CREATE)
    const key = () => `${random() < 0.8 ? 'd' : 'e'}:${Math.floor(random() * 12)}`
    const write = () =>
      send(
        'HSET',
        key(),
        'v',
        blob(VECTORS[Math.floor(random() * 99)]),
        't',
        random() < 0.5 ? 'a' : 'b',
      )
    const commands = [
      ...Array(6).fill(write),
      ...[
        'DEL K',
        'UNLINK K',
        'HDEL K v',
        'HDEL K v t',
        'RENAME K K',
        'COPY K K REPLACE',
        'SET K text',
        'SUNIONSTORE K set',
        'MOVE K 1',
        'PEXPIRE K 0',
      ].map((form) => () => send(form.replace(/\bK\b/g, key))),
      async () => send('RESTORE', key(), 0, await bytes('DUMP', key()), 'REPLACE'),
    ]
    await send('SADD set member')
    for (let step = 0; step < 1000; step++) {
      await commands[Math.floor(random() * commands.length)]().catch(() => {})
      const having = (field, value) =>
        send(
          'EVAL',
          "local found = {} for _, key in ipairs(redis.call('KEYS', 'd:*')) do local held = redis.pcall('HGET', key, ARGV[1]) if type(held) == 'string' and (ARGV[2] == '' or held == ARGV[2]) then found[#found + 1] = key end end return found",
          0,
          field,
          value,
        )
      expect((await nearest(VECTORS[0], 20)).sort()).toEqual((await having('v', '')).sort())
      expect(await keys('@t:{a}')).toEqual((await having('t', 'a')).sort())
    }
  })

  test('keys that expire or are evicted leave it, and one that is only overdue is no hit', async () => {
    const server = await forTest(program, ['--maxmemory-policy', 'allkeys-random'])
    const [{ send }, { keys, nearest, info }] = [server, searching(server)]
    await send(CREATE)
    await put(server, 0, 3000)
    await send('DEBUG SET-ACTIVE-EXPIRE 0')
    await send('PEXPIRE d:0 50')
    await send('PEXPIRE d:1 50')
    await info()
    await send('DEBUG SLEEP 0.06')
    const hits = await nearest(VECTORS[0])
    expect([hits.length, hits.includes('d:0')]).toEqual([10, false])
    await send('DEBUG SET-ACTIVE-EXPIRE 1')
    await until(async () => (await info()).num_docs).toBe(2998)
    await send(
      'CONFIG SET maxmemory',
      Number(/used_memory:(\d+)/.exec(await send('INFO memory'))[1]) - 100_000,
    )
    await until(() => send('DBSIZE')).toBeLessThan(2900)
    await send('CONFIG SET maxmemory 0')
    expect(await keys()).toEqual((await send('KEYS *')).sort())
  })

  test('it belongs to its database, goes with it in a swap, and ends with its flush', async () => {
    const server = await forTest(program)
    const other = await server.join({ database: 1 })
    await server.send(CREATE)
    await Promise.all([put(server, 0, 2), put(other, 2, 3)])
    await fails(other.send('FT.INFO i'), 'not found in database 1')
    await server.send('SWAPDB 0 1')
    await Promise.all([put(server, 3, 4), put(other, 4, 5)])
    await server.send('FLUSHDB')
    expect([await searching(other).keys(), await server.send('FT._LIST')]).toEqual([
      ['d:0', 'd:1', 'd:4'],
      [],
    ])
    await other.send('FLUSHDB ASYNC')
    expect(await other.send('FT._LIST')).toEqual([])
  })

  test('existing keys are backfilled in the background, under writes and through a reload', async () => {
    const server = await forTest(program, ['--dir', scratchFolder()])
    const [{ send }, { keys, info, ready }] = [server, searching(server)]
    await put(server, 0, 5000)
    await send(`${CREATE.replace(' i ', ' j SKIPINITIALSCAN ')}`)
    const [, early] = await Promise.all([send(CREATE), info(), send('DEBUG RELOAD')])
    expect(early).toMatchObject({ state: 'backfill_in_progress', indexing: 1 })
    expect(Number(early.backfill_complete_percent)).toSatisfy((share) => share > 0 && share < 1)
    await Promise.all([put(server, 5000, 5100), send('DEL', ...items(100, 'd:'))])
    await ready()
    expect(await info()).toMatchObject({ num_docs: 5000, percent_indexed: '1' })
    expect(await keys()).toEqual((await send('KEYS *')).sort())
    expect(await send('FT.SEARCH j * LIMIT 0 0')).toEqual([100])
  })

  test('a search that outlasts its TIMEOUT is cancelled, and one whose client leaves harms nothing', async () => {
    // A search waits for the rows before it, and its deadline is seen at the server's next tick.
    const server = await forTest(program, ['--hz', '500'])
    const { nearest } = searching(server)
    await server.send(CREATE.replace('HNSW 6', 'HNSW 10 M 128 EF_CONSTRUCTION 4096'))
    await put(server, 0, 6000)
    const leaver = await server.join()
    searching(leaver)
      .nearest(VECTORS[0])
      .catch(() => {})
    await fails(nearest(VECTORS[0], 10, '*', 'TIMEOUT', 1), 'cancelled due to timeout')
    leaver.client.destroy()
    expect(await nearest(VECTORS[5999], 1)).toEqual(['d:5999'])
  })

  const AOF = ['--appendonly', 'yes', '--appendfsync', 'always']
  test.each([
    ['SAVE', []],
    ['BGSAVE', []],
    ['BGREWRITEAOF', AOF],
    ['BGREWRITEAOF', [...AOF, '--aof-use-rdb-preamble', 'no']],
    ['PING', AOF],
  ])('it comes back after %s amid writes, with %j', async (command, options) => {
    const args = ['--dir', scratchFolder(), ...options]
    const first = await forTest(program, args)
    await first.send(CREATE)
    await first.send('FT.CREATE gone SCHEMA t TAG')
    await first.send('FT.DROPINDEX gone')
    await Promise.all([
      put(first, 0, 4000),
      first.send('DEL d:7'),
      first.send('HSET d:brief t x'),
      first.send('PEXPIRE d:brief 20'),
      first.send(command),
    ])
    await rewritten(first)
    await until(() => first.send('INFO persistence')).toMatch(/rdb_bgsave_in_progress:0/)
    await until(() => first.send('EXISTS d:brief')).toBe(0)
    await first.stop('SIGKILL')
    const second = await forTest(program, args)
    const { info, nearest, keys } = searching(second)
    expect(await info()).toMatchObject({ state: 'ready', num_docs: 3999 })
    expect([await second.send('FT._LIST'), await keys()]).toEqual([
      ['i'],
      (await second.send('KEYS *')).sort(),
    ])
    expect([await nearest(VECTORS[3999], 1), await keys('@t:{0}')]).toEqual([
      ['d:3999'],
      expect.objectContaining({ length: 1334 }),
    ])
  })

  test.each(['disabled', 'swapdb'])(
    'a replica has it from a full sync and from the stream, with diskless load %s',
    async (mode) => {
      const primary = await forTest(program, [
        '--dir',
        scratchFolder(),
        '--repl-diskless-sync-delay',
        '0',
      ])
      const replica = await forTest(program, [
        '--dir',
        scratchFolder(),
        '--repl-diskless-load',
        mode,
      ])
      await replica.send('FT.CREATE own SCHEMA t TAG')
      await primary.send(CREATE)
      await put(primary, 0, 2000)
      await replica.send('REPLICAOF 127.0.0.1', primary.port)
      const synced = () =>
        until(
          async () =>
            (await replica.send('DEBUG DIGEST').catch(String)) ===
            (await primary.send('DEBUG DIGEST')),
        ).toBe(true)
      await synced()
      expect(replica.log().includes('Swapping active DB')).toBe(mode === 'swapdb')
      expect([await replica.send('FT._LIST'), await searching(replica).info()]).toMatchObject([
        ['i'],
        { state: 'ready', num_docs: 2000 },
      ])
      await primary.send('FT.CREATE j PREFIX 1 d:1 SCHEMA t TAG')
      await primary.send('FT.CREATE k SCHEMA t TAG')
      await primary.send('FT.DROPINDEX j DD')
      await put(primary, 2000, 2100)
      await synced()
      expect([await replica.send('FT._LIST'), await searching(replica).keys()]).toEqual([
        ['i', 'k'],
        (await primary.send('KEYS *')).sort(),
      ])
      await fails(replica.send('FT.DROPINDEX i'), /^READONLY/)
    },
  )
})
