// The sketches as values of the server: stored, replicated, limited and guarded.

import { BloomFilter } from 'nearish'
import { pullFilter, pushFilter } from 'nearish/valkey'
import { createCluster } from 'redis'
import { describe, expect, test } from 'vitest'
import { freePort } from '../../scripts/servers.js'
import { scratchFolder } from '../support/programs.js'
import { SKETCHES } from '../support/sketches.js'
import { seeded } from '../support/vectors.js'
import { fill } from './fill.js'
import { fails, forTest, items, SERVERS, until } from './harness.js'

const KEYS = ['bf', 'cf', 'cms', 'td', 'top']

/** The CRC-64 that ends a DUMP payload. */
function crc64(bytes) {
  let crc = 0n
  for (const byte of bytes) {
    crc ^= BigInt(byte)
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? 0x95ac9329ac4bc9b5n : 0n)
  }
  return Buffer.from(BigUint64Array.of(crc).buffer)
}

describe.each(SERVERS)('%s', (name, program) => {
  test.each([
    ['an RDB', [], ['SAVE']],
    ['kill -9 with appendfsync always', ['--appendonly', 'yes', '--appendfsync', 'always'], []],
    [
      'an AOF rewrite',
      ['--appendonly', 'yes', '--appendfsync', 'always', '--aof-use-rdb-preamble', 'no'],
      ['BGREWRITEAOF'],
    ],
  ])('the digest is the same after a restart from %s', async (_, options, commands) => {
    const args = ['--dir', scratchFolder(), ...options]
    const first = await forTest(program, args)
    await fill(first)
    for (const command of commands) await first.send(command)
    await until(() => first.send('INFO persistence')).toMatch(
      /aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0[\s\S]*aof_last_bgrewrite_status:ok/,
    )
    if (options.length > 0) await fill(first, 1)
    const digest = await first.send('DEBUG DIGEST')
    await first.stop('SIGKILL')
    const second = await forTest(program, [...args, '--nearish.memory-usage-limit', '10'])
    expect([await second.send('DEBUG DIGEST'), await second.send('DBSIZE')]).toEqual([digest, 8])
  })

  test('a replica with other settings has the same digest, from a full sync and from the stream', async () => {
    const primary = await forTest(program, [
      '--dir',
      scratchFolder(),
      '--repl-diskless-sync-delay',
      '0',
    ])
    await fill(primary)
    const replica = await forTest(program, [
      '--dir',
      scratchFolder(),
      '--replicaof',
      '127.0.0.1',
      `${primary.port}`,
      '--nearish.memory-usage-limit',
      '10',
    ])
    for (const flush of [false, true]) {
      if (flush) await primary.send('FLUSHALL')
      await until(() => replica.send('INFO replication')).toMatch(/master_link_status:up/)
      await fill(primary, 1)
      await until(() => replica.send('DEBUG DIGEST')).toBe(await primary.send('DEBUG DIGEST'))
    }
  })

  test('COPY, and DUMP with RESTORE, give equal values that go their own way', async () => {
    const server = await forTest(program)
    const { send, bytes } = server
    await fill(server)
    for (const key of KEYS) {
      await send(`COPY ${key} ${key}:copy`)
      await send(`RESTORE ${key}:restored 0`, await bytes('DUMP', key))
      expect(
        new Set(await send(`DEBUG DIGEST-VALUE ${key} ${key}:copy ${key}:restored`)).size,
      ).toBe(1)
    }
    await send('BF.ADD bf:copy new')
    expect(await send('BF.EXISTS bf new')).toBe(0)
    const variants = [
      '',
      'ITEMS a',
      'ITEMS b',
      'ERROR 0.02',
      'EXPANSION 3',
      'CAPACITY 8',
      'TIGHTENING 0.4',
    ]
    for (const [i, variant] of variants.entries()) await send(`BF.INSERT v${i} ${variant}`.trim())
    expect(new Set(await send('DEBUG DIGEST-VALUE', ...items(variants.length, 'v'))).size).toBe(
      variants.length,
    )
  })

  test("valkey-bloom's additions, and the limit of 128 MiB", async () => {
    const { send } = await forTest(program)
    expect(await send('BF.INSERT a VALIDATESCALETO 26214300')).toEqual([])
    await fails(
      send('BF.INSERT b VALIDATESCALETO 26214301'),
      'ERR provided VALIDATESCALETO causes bloom object to exceed memory limit',
    )
    await fails(
      send('BF.INSERT b VALIDATESCALETO 5 NONSCALING'),
      'cannot use NONSCALING and VALIDATESCALETO',
    )
    const selected = await Promise.all(
      ['MAXSCALEDCAPACITY', 'TIGHTENING', 'ERROR'].map((name) => send('BF.INFO a', name)),
    )
    expect(selected.map(Number)).toEqual([26_214_300, 0.5, 0.01])
    for (const huge of [
      'BF.RESERVE b 0.01 1000000000',
      'CF.RESERVE b 1000000000',
      'CMS.INITBYDIM b 9223372036854775807 1000',
      'TDIGEST.CREATE b COMPRESSION 9223372036854775807',
      'TOPK.RESERVE b 4000000000',
    ]) {
      await fails(send(huge), 'memory limit')
    }
    for (const bad of [
      'bloom-fp-rate 1',
      'bloom-fp-rate nan',
      'bloom-capacity 0',
      'cuckoo-bucket-size 256',
    ])
      await fails(send(`CONFIG SET nearish.${bad}`), 'CONFIG SET failed')
    expect([await send('EXISTS b'), await send('CONFIG GET nearish.bloom-fp-rate')]).toEqual([
      0,
      ['nearish.bloom-fp-rate', '0.01'],
    ])
  })

  test('memory is counted by the server, by MEMORY USAGE and by INFO', async () => {
    const { send } = await forTest(program)
    const info = async (field) =>
      Number(new RegExp(`^${field}:(\\d+)`, 'm').exec(await send('INFO everything'))[1])
    const before = await info('used_memory')
    await send('BF.INSERT a CAPACITY 8000000 NONSCALING ITEMS x y')
    for (const bytes of [
      (await info('used_memory')) - before,
      await send('MEMORY USAGE a'),
      await info('nearish_bloom_total_memory_bytes'),
    ]) {
      expect(bytes / 9.6e6).toBeCloseTo(1, 0.5)
    }
    const counts = () =>
      Promise.all(
        [
          'num_objects',
          'num_filters_across_objects',
          'num_items_across_objects',
          'capacity_across_objects',
        ].map((field) => info(`nearish_bloom_${field}`)),
      )
    expect(await counts()).toEqual([1, 1, 2, 8e6])
    await send('CONFIG SET maxmemory 1mb')
    await fails(send('BF.ADD a z'), 'OOM')
    await send('DEL a')
    await until(counts).toEqual([0, 0, 0, 0])
  })

  test('writes raise keyspace events and break a WATCH', async () => {
    const server = await forTest(program, ['--notify-keyspace-events', 'Eg'])
    const events = []
    await (await server.join()).client.pSubscribe('__keyevent@0__:*', (key, channel) =>
      events.push(`${channel.split(':')[1]} ${key}`),
    )
    const watcher = await server.join()
    for (const command of [
      'BF.ADD a x',
      'BF.ADD a x',
      'CF.ADD b x',
      'CF.DEL b x',
      'TOPK.RESERVE c 1',
    ])
      await server.send(command)
    await until(() => events).toEqual([
      'bloom.reserve a',
      'bloom.add a',
      'cuckoo.reserve b',
      'cuckoo.add b',
      'cuckoo.del b',
      'topk.reserve c',
    ])
    await watcher.send('WATCH c')
    await server.send('TOPK.ADD c x')
    await watcher.send('MULTI')
    expect(await watcher.send('EXEC')).toBeNull()
  })

  test('ACLs see every key of a merge, and the categories where the server has them', async () => {
    const server = await forTest(program)
    await fill(server)
    expect(await server.send('COMMAND GETKEYS CMS.MERGE d 2 a b WEIGHTS 1 2')).toEqual([
      'd',
      'a',
      'b',
    ])
    await server.send('ACL SETUSER limited on >secret +@all ~mine* %R~td')
    const { send } = await server.join({ username: 'limited', password: 'secret' })
    expect(await send('TDIGEST.MERGE mine 1 td')).toBe('OK')
    for (const denied of ['TDIGEST.MERGE mine 2 td td2', 'TDIGEST.ADD td 1'])
      await fails(send(denied), 'NOPERM')
    if (name.startsWith('Valkey')) expect(await server.send('ACL CAT bloom')).toContain('bf.add')
  })

  test('malformed commands, chunks and payloads get errors, and the server lives', async () => {
    const server = await forTest(program)
    const send = (...words) => server.send(...words).catch((error) => error)
    const { bytes } = server
    await fill(server)
    const random = seeded(1)
    const pick = (choices) => choices[Math.floor(random() * choices.length)]
    const names = await send('COMMAND LIST FILTERBY MODULE nearish')
    const words = [
      ...KEYS,
      'new',
      '',
      '0',
      '1',
      '2',
      '-1',
      '0.5',
      '1e308',
      'nan',
      'inf',
      '9223372036854775807',
      '\0\r\n',
      'ITEMS',
      'WEIGHTS',
      'CAPACITY',
      'EXPANSION',
      'COMPRESSION',
      'OVERRIDE',
    ]
    const payloads = await Promise.all(KEYS.map((key) => bytes('DUMP', key)))
    const headers = await Promise.all(
      [
        ['BF', 'bf'],
        ['CF', 'cf'],
      ].map(async ([family, key]) => [family, (await bytes(`${family}.SCANDUMP ${key} 0`))[1]]),
    )
    const calls = Array.from({ length: 20_000 }, () =>
      send(
        pick(names),
        pick(words.slice(0, 6)),
        ...Array.from({ length: random() * 6 }, () => pick(words)),
      ),
    )
    const damage = (whole) =>
      Buffer.from(whole).fill(
        pick([0, 1, 127, 255]),
        ...((at) => [at, Math.min(whole.length, at + pick([1, 8]))])(
          Math.floor(random() * whole.length),
        ),
      )
    for (const [family, header] of headers) {
      for (let i = 0; i < 500; i++)
        calls.push(
          send('DEL k'),
          send(`${family}.LOADCHUNK k 1`, damage(header)),
          send(`${family}.LOADCHUNK k ${i}`, header),
          send(`${family}.INSERT k ITEMS a b`),
          send(`${family}.INFO k`),
        )
    }
    for (const payload of payloads.map((whole) => whole.subarray(0, -8))) {
      for (let i = 0; i < 20; i++) {
        // The first bytes, which name the type and frame its value, are the server's own to check.
        const body = payload.subarray(10, -2)
        const broken = Buffer.concat([
          payload.subarray(0, 10),
          i % 2 ? damage(body) : body.subarray(0, random() * body.length),
          payload.subarray(-2),
        ])
        calls.push(send('RESTORE k 0', Buffer.concat([broken, crc64(broken)]), 'REPLACE'))
      }
    }
    const errors = (await Promise.all(calls)).flatMap((reply) => reply?.message ?? [])
    expect(errors.filter((message) => /internal|closed|checksum/.test(message))).toEqual([])
    expect([errors.includes('ERR Bad data format'), await send('PING')]).toEqual([true, 'PONG'])
  })

  test("the library's snapshots load, and a filter is pushed through a cluster client", async () => {
    const server = await forTest(program, [
      '--dir',
      scratchFolder(),
      '--cluster-enabled',
      'yes',
      '--cluster-port',
      `${await freePort()}`,
      '--cluster-announce-ip',
      '127.0.0.1',
    ])
    await server.send('CLUSTER ADDSLOTSRANGE 0 16383')
    await until(() => server.send('CLUSTER INFO')).toMatch(/cluster_state:ok/)
    for (const [key, { make }] of Object.entries(SKETCHES))
      await server.send('NEARISH.LOAD', key, Buffer.from(make().toBytes()))
    expect(await server.send('TOPK.COUNT top-k a')).toEqual([4])
    await fails(
      server.send('NEARISH.LOAD bloom', Buffer.from(new BloomFilter().toBytes())),
      'BUSYKEY',
    )
    const cluster = await createCluster({
      rootNodes: [{ socket: { host: '127.0.0.1', port: server.port } }],
    })
      .on('error', () => {})
      .connect()
    const filter = SKETCHES['cuckoo-redis'].make()
    for (const key of ['plain', 'a{tag}', 'odd{}{']) {
      await pushFilter(cluster, key, filter)
      expect((await pullFilter(cluster, key)).digest()).toBe(filter.digest())
    }
    cluster.destroy()
  })
})
