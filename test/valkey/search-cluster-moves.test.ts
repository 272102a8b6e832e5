// Searches of a cluster whose keys are moving, with the append-only file on.

import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { valkey9 } from '../../scripts/servers.js'
import { clusterForTest, migrationState, moveSlot } from './cluster.js'
import { blob, fails, items, rewritten, SERVERS, searching, until, vectorField } from './harness.js'
import { startTraffic } from './traffic.js'

const AOF = '--appendonly yes --appendfsync no'.split(' ')
const CREATE = `FT.CREATE i PREFIX 1 d: SCHEMA ${vectorField(2)} n NUMERIC`
const line = (client, keys) =>
  Promise.all(keys.map((key, n) => client.hSet(key, { v: blob(n, 0), n })))
const migrate = (from, to, first, last) =>
  from.send('CLUSTER MIGRATESLOTS SLOTSRANGE', first, last, 'NODE', to.id)
const migrated = async (node) => {
  await until(() => migrationState(node)).toMatch(/success|failed/)
  expect(await migrationState(node)).toBe('success')
}

/** Every way of asking any of the nodes finds just these keys. */
async function expectKeys(nodes, keys, name = 'i') {
  const sorted = keys.toSorted()
  for (const { send } of nodes) {
    const search = (...words) => send('FT.SEARCH', name, ...words, 'NOCONTENT')
    expect(await search('*', 'LIMIT', 0, 99_999)).toEqual([keys.length, ...sorted])
    expect(await search('*', 'LIMIT', 0, 0)).toEqual([keys.length])
  }
  expect((await searching(nodes[0]).info()).num_docs).toBe(keys.length)
  expect((await searching(nodes[0]).nearest([0, 0], 99_999)).sort()).toEqual(sorted)
}

test('an atomic migration completes, whatever is done to indexes meanwhile, and no key counts twice', async () => {
  const { nodes, client, agree } = await clusterForTest(valkey9, { args: AOF })
  const [source, , target] = nodes
  // The module finds each key's slot itself, so these have braces of every kind.
  const odd = ['{}', '{', '}{a}', '{a}{b}', '{{a}}', '{}{a}', 'é'].flatMap((tag) =>
    items(4, `d:${tag}`),
  )
  const keys = [...items(3000, 'd:'), ...odd]
  await source.send(CREATE)
  await source.send('FT.CREATE doomed SCHEMA n NUMERIC')
  await line(client, keys)
  // A slot's new owner takes a sketch that it would not let a client make.
  await source.send('BF.RESERVE {b}:large 0.01 100000')
  await target.send('CONFIG SET nearish.memory-usage-limit 1000')

  await source.send('DEBUG SLOTMIGRATION PREVENT-PAUSE 1')
  await migrate(source, target, 0, 4000)
  await until(() => migrationState(source)).toMatch(/waiting-to-pause|failed/)
  await expectKeys(nodes, keys)
  await source.send('FT.CREATE j PREFIX 1 d: SCHEMA n NUMERIC')
  await target.send('FT.DROPINDEX doomed')
  await nodes[1].send('FT.ALTER j SCHEMA ADD n AS label TAG')
  await source.send('BGREWRITEAOF')
  await Promise.all(keys.splice(0, 1500).map((key) => client.del(key)))
  await expectKeys(nodes, keys)
  expect(await migrationState(source)).toBe('waiting-to-pause')

  // Its AOF has the keys of an import that will never end.
  await target.stop('SIGKILL').then(target.restart)
  await until(() => migrationState(source)).toMatch(/failed/)
  await agree((list, info) => !/fail|disconnected/.test(list) && /state:ok/.test(info))
  await expectKeys(nodes, keys)
  await target.send('CONFIG SET nearish.memory-usage-limit 1000')
  await migrate(source, target, 0, 4000)
  await until(() => migrationState(source)).toMatch(/waiting-to-pause|failed/)
  // Its scan passes over the keys that are being imported.
  await target.send('FT.CREATE k PREFIX 1 d: SCHEMA n NUMERIC')
  await source.send('DEBUG SLOTMIGRATION PREVENT-PAUSE 0')
  await migrated(source)
  for (const name of ['i', 'j', 'k']) await expectKeys(nodes, keys, name)
  expect(await target.send('FT.SEARCH j @label:{2999} NOCONTENT')).toEqual([1, 'd:2999'])
  expect(await target.send('BF.CARD {b}:large')).toBe(0)
  for (const node of nodes) {
    const own = (await node.send('KEYS d:*')).sort()
    expect(await searching(node).keys('*', 'LOCALONLY')).toEqual(own)
  }
})

describe.each(SERVERS)('a cluster of %s', (name, program) => {
  test('counts each key once at every step of moving a slot key by key', async () => {
    const { nodes, client } = await clusterForTest(program, { args: AOF })
    const [source, , target] = nodes
    const [slot, keys] = [await source.send('CLUSTER KEYSLOT b'), items(40, 'd:{b}')]
    const move = (some, ...options) =>
      source.send('MIGRATE 127.0.0.1', target.port, '', 0, 60_000, ...options, 'KEYS', ...some)
    await source.send(CREATE)
    await line(client, keys)
    const steps = [
      () => target.send('CLUSTER SETSLOT', slot, 'IMPORTING', source.id),
      () => source.send('CLUSTER SETSLOT', slot, 'MIGRATING', target.id),
      () => move(keys.slice(0, 10)),
      // As after a MIGRATE that timed out, these are on both nodes.
      () => move(keys.slice(10, 20), 'COPY'),
      () => client.del(keys.shift()),
      () => client.hSet(keys[keys.push('d:{b}new') - 1], { v: blob(1, 1) }),
      () => move(keys, 'REPLACE'),
      () => target.send('CLUSTER SETSLOT', slot, 'NODE', target.id),
      () => source.send('CLUSTER SETSLOT', slot, 'NODE', target.id),
    ]
    for (const step of steps) {
      await step()
      await expectKeys(nodes, keys)
    }

    const script = "for n = 0, 10000 do redis.call('HSET', KEYS[1] .. n, 'n', n) end"
    await target.send('EVAL', script, 1, 'd:{b}')
    await source.send('CLUSTER SETSLOT', slot, 'IMPORTING', target.id)
    await target.send('CLUSTER SETSLOT', slot, 'MIGRATING', source.id)
    await fails(source.send('FT.SEARCH i * TIMEOUT 500'), /^TRYAGAIN/)
    await target.send('MIGRATE 127.0.0.1', source.port, 'd:{b}0', 0, 60_000)
    await source.send('FT.DROPINDEX i DD')
    expect(await Promise.all(nodes.map((node) => node.send('DBSIZE')))).toEqual([0, 0, 0])
  })

  test('answers exactly or not at all through migrations, failovers and kill -9 under writes', async () => {
    const { nodes, client, agree } = await clusterForTest(program, { replicas: true, args: AOF })
    const role = async (node) => (await node.send('ROLE'))[0]
    const settled = async () => {
      await agree((list, info) => !/fail|disconnected/.test(list) && /state:ok/.test(info))
      for (const node of nodes)
        await until(() => node.send('INFO replication')).toMatch(/state=online|link_status:up/)
      await traffic.replicated()
    }
    await nodes[0].send(CREATE)
    const traffic = await startTraffic({ nodes, client }, 1500)
    /** Gives the errors that searches got meanwhile. */
    async function during(task) {
      await task()
      await traffic.answered(20)
      return traffic.takeErrors()
    }

    const keyByKey = async () => {
      for (let slot = 0; slot < 100; slot++) await moveSlot(slot, nodes[0], nodes[2])
      await moveSlot(await nodes[0].send('CLUSTER KEYSLOT b'), nodes[0], nodes[1], 1)
    }
    expect(await during(keyByKey)).toEqual([])
    if (name === 'Valkey 9') {
      const atomically = () =>
        migrate(nodes[1], nodes[0], 6000, 9000).then(() => migrated(nodes[1]))
      expect(await during(atomically)).toEqual([])
    }
    await settled()

    await during(async () => {
      await nodes[3].send('CLUSTER FAILOVER')
      await until(() => role(nodes[0])).toBe('slave')
    })
    await settled()

    // It is back before it is missed, with an index that only its AOF has.
    await nodes[1].send('CONFIG SET aof-use-rdb-preamble no')
    await nodes[1].send('BGREWRITEAOF')
    await rewritten(nodes[1])
    await during(() => nodes[1].stop('SIGKILL').then(nodes[1].restart))
    await settled()

    // It comes back with old rows, and takes itself for a primary at first.
    const errors = await during(async () => {
      await nodes[2].stop('SIGKILL')
      await until(() => role(nodes[5])).toBe('master')
      await traffic.answered(20)
      await setTimeout(200)
      await nodes[2].restart()
    })
    expect(errors).toContainEqual(expect.stringMatching(/^CLUSTERDOWN/))
    await settled()

    await traffic.stop()
    const primaries = []
    for (const node of nodes) if ((await role(node)) === 'master') primaries.push(node)
    const keys = await Promise.all(primaries.map((node) => node.send('KEYS *')))
    await expectKeys(nodes, keys.flat())
  })
})
