import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { DIM, vectorAt, words } from '../../examples/glove.js'
import { nearest as exactly } from '../support/exact.js'
import { clusterForTest, moveSlot } from './cluster.js'
import { blob, fails, items, metric, SERVERS, searching, until, vectorField } from './harness.js'

const CREATE = (dim, metric = 'L2') =>
  `FT.CREATE i PREFIX 1 d: SCHEMA ${vectorField(dim, metric)} n NUMERIC`
const line = (client, count) =>
  Promise.all(items(count, 'd:').map((key, n) => client.hSet(key, { v: blob(n, 0), n })))

describe.each(SERVERS)('a cluster of %s', (_, program) => {
  test('keeps its recall at rest, after moving slots under writes, and after a failover', async () => {
    const { nodes, alive, agree, client } = await clusterForTest(program, { replicas: true })
    const rows = new Map()
    const write = (row, from = row) => {
      rows.set(`d:${row}`, vectorAt(from))
      return client.hSet(`d:${row}`, { v: blob(vectorAt(from)), n: row })
    }
    async function check() {
      const records = [...rows].map(([key, vector]) => ({ key, vector }))
      const queries = Array.from({ length: 50 }, (_, i) => vectorAt(words.length - 1 - i))
      const truths = queries.map((query) => exactly('cosine', records, query).map((hit) => hit.key))
      for (const node of alive()) {
        const { nearest, info, keys } = searching(node)
        const found = await Promise.all(queries.map((query) => nearest(query)))
        expect(found.map((hits) => new Set(hits).size)).toEqual(found.map(() => 10))
        expect(
          found.flatMap((hits, i) => hits.filter((key) => truths[i].includes(key))).length / 500,
        ).toBeGreaterThanOrEqual(0.95)
        expect((await info()).num_docs).toBe(rows.size)
        expect(await keys()).toEqual([...rows.keys()].sort())
      }
    }
    await nodes[1].send(CREATE(DIM, 'COSINE'))
    for (let at = 0; at < 9000; at += 1000)
      await Promise.all(Array.from({ length: 1000 }, (_, i) => write(at + i)))
    await check()

    let moving = true
    const writing = (async () => {
      for (let step = 0; moving; step++) {
        const row = (step * 7) % 9900
        if (step % 5) await write(row, 10_000 + (step % 14_000))
        else if (rows.delete(`d:${row}`)) await client.del(`d:${row}`)
        expect(new Set(await searching(nodes[step % 6]).nearest(vectorAt(step % 100))).size).toBe(
          10,
        )
      }
    })()
    for (let slot = 0; slot < 400; slot++) await moveSlot(slot, nodes[0], nodes[2])
    moving = false
    await writing
    await agree((list) => list.includes(' 0-399 '))
    await check()

    const offset = async (node) =>
      /master_repl_offset:(\d+)/.exec(await node.send('INFO replication'))[1]
    await until(async () => (await offset(nodes[2])) === (await offset(nodes[5]))).toBe(true)
    await nodes[2].stop('SIGKILL')
    await agree(
      (list, info) =>
        new RegExp(`^${nodes[5].id} .*master.* 0-399`, 'm').test(list) &&
        /cluster_state:ok/.test(info),
    )
    await setTimeout(50)
    await check()

    await nodes[5].send('FT.DROPINDEX i DD')
    for (const node of alive()) await until(() => node.send('DBSIZE')).toBe(0)
  })

  test('a shard that does not answer is an error, unless the query says SOMESHARDS', async () => {
    const { nodes, client } = await clusterForTest(program)
    await nodes[0].send(CREATE(2))
    await line(client, 100)
    const { nearest, keys } = searching(nodes[0])
    const left = [...(await nodes[0].send('KEYS *')), ...(await nodes[1].send('KEYS *'))].sort()
    expect(await keys('*', 'LOCALONLY')).toEqual((await nodes[0].send('KEYS *')).sort())
    nodes[2].process.kill('SIGSTOP')
    await fails(
      nearest([0, 0], 10, '*', 'TIMEOUT', 200),
      `shard at 127.0.0.1:${nodes[2].port} did not answer`,
    )
    await nodes[2].stop('SIGKILL')
    await fails(keys(), /did not answer/)
    await fails(nodes[0].send('FT.INFO i'), /did not answer/)
    expect(await keys('*', 'SOMESHARDS')).toEqual(left)
  })

  test('the pages of a KNN search agree when rows on several shards tie', async () => {
    const { nodes, client } = await clusterForTest(program)
    await nodes[0].send(CREATE(2))
    // Each shard has four, so all of them reach the node that merges them.
    const keys = [...'3210'].flatMap((n) => [...'abc'].map((tag) => `d:${n}{${tag}}`))
    for (const key of keys) await client.hSet(key, { v: blob(1, 1) })
    const search = ['*=>[KNN 4 @v $q]', 'NOCONTENT', 'PARAMS', 2, 'q', blob(0, 0)]
    for (const [at, key] of keys.sort().slice(0, 4).entries())
      expect(await nodes[at % 3].send('FT.SEARCH i', ...search, 'LIMIT', at, 1)).toEqual([4, key])
  })

  test('the two rounds of a ranked search share one TIMEOUT', async () => {
    const { nodes } = await clusterForTest(program)
    const watcher = await nodes[0].join()
    await watcher.send('FT.CREATE i SCHEMA t TEXT')
    nodes[1].process.kill('SIGSTOP')
    const search = nodes[0].send('FT.SEARCH i word WITHSCORES TIMEOUT 1000').catch(String)
    await until(() => metric(watcher, 'nearish_search_requests')).toBe(1)
    // A shard holds up each round. A slow machine only makes the search later still.
    await setTimeout(700)
    nodes[2].process.kill('SIGSTOP')
    nodes[1].process.kill('SIGCONT')
    await setTimeout(700)
    nodes[2].process.kill('SIGCONT')
    expect(await search).toMatch(/CLUSTERDOWN|TRYAGAIN|timeout/)
  })

  test('an index reaches every node: later ones, those that were away, and after a flush', async () => {
    const { nodes, client, add, met } = await clusterForTest(program)
    const lists = () => Promise.all(nodes.map((node) => node.send('FT._LIST')))
    await line(client, 60)
    await nodes[2].send(CREATE(2))
    expect(await lists()).toEqual([['i'], ['i'], ['i']])
    await fails(nodes[0].send(CREATE(2)), /already exists/)
    const late = await add()
    await met()
    await until(() => late.send('FT._LIST')).toEqual(['i'])
    await moveSlot(
      await late.send('CLUSTER KEYSLOT d:0'),
      nodes[Math.floor((await late.send('CLUSTER KEYSLOT d:0')) / 5462)],
      late,
    )
    await until(() => searching(nodes[1]).nearest([0, 0], 3)).toEqual(['d:0', 'd:1', 'd:2'])
    expect(await searching(late).keys('*', 'LOCALONLY')).toEqual(['d:0'])
    expect(await nodes[0].send('FT.SEARCH i * SORTBY n DESC LIMIT 2 2 RETURN 1 n')).toEqual([
      60,
      'd:57',
      ['n', '57'],
      'd:56',
      ['n', '56'],
    ])
    await fails(
      nodes[0].client.multi().addCommand(['FT.SEARCH', 'i', '*']).exec(),
      /1 commands failed/,
    )

    const flushed = await nodes[0].send('DBSIZE')
    await nodes[0].send('FLUSHALL')
    expect((await searching(nodes[0]).info()).num_docs).toBe(60 - flushed)
    await nodes[1].send('FT.DROPINDEX i DD')
    expect(await lists()).toEqual([[], [], [], []])
    expect(await Promise.all(nodes.map((node) => node.send('DBSIZE')))).toEqual([0, 0, 0, 0])

    // A paused node must not replicate, so it takes in a record only afterwards.
    await nodes[0].send('CLIENT PAUSE 60000 WRITE')
    await nodes[1].send(CREATE(3))
    expect(await nodes[0].send('FT._LIST')).toEqual([])
    await nodes[0].send('CLIENT UNPAUSE')
    await until(lists).toEqual([['i'], ['i'], ['i'], ['i']])
  })

  test('DD deletes the documents of a shard that hears of the drop from its peers first', async () => {
    const { nodes, client } = await clusterForTest(program)
    // Keys that the index skipped are none of its documents, and must stay.
    const skipped = items(30, 'd:old')
    await Promise.all(skipped.map((key) => client.hSet(key, { n: 0 })))
    await nodes[0].send('FT.CREATE i PREFIX 1 d: SKIPINITIALSCAN SCHEMA n NUMERIC')
    await line(client, 60)
    // A paused shard puts the request off. It is repeated after 1 and 3 s, and gossip comes each second.
    await nodes[2].send('CLIENT PAUSE 1300 WRITE')
    expect(await nodes[0].send('FT.DROPINDEX i DD')).toBe('OK')
    const left = await Promise.all(nodes.map((node) => node.send('KEYS *')))
    expect(left.flat().sort()).toEqual(skipped.sort())
  })

  test('a user without access to a prefix learns nothing, whichever node is asked', async () => {
    const { nodes, client } = await clusterForTest(program)
    await nodes[0].send(CREATE(2))
    await line(client, 30)
    for (const node of nodes) await node.send('ACL SETUSER guest on >pw +@all ~other:*')
    const guests = await Promise.all(
      nodes.map((node) => node.join({ username: 'guest', password: 'pw' })),
    )
    for (const { send } of guests) {
      for (const command of [
        'FT.SEARCH i *',
        'FT.SEARCH i * SOMESHARDS',
        'FT.SEARCH i * LOCALONLY',
        'FT.INFO i',
        'FT.DROPINDEX i DD',
      ])
        await fails(send(command), /^NOPERM/)
      expect(await send('FT._LIST')).toEqual([])
    }
    // Each node's own rules guard its keys.
    await nodes[0].send('ACL SETUSER guest ~d:*')
    await fails(guests[0].send('FT.SEARCH i *'), /^NOPERM/)
    expect(await searching(guests[0]).keys('*', 'SOMESHARDS')).toEqual(
      (await nodes[0].send('KEYS *')).sort(),
    )
    for (const node of nodes) await node.send('ACL SETUSER guest ~d:*')
    expect(await searching(guests[1]).keys()).toHaveLength(30)
  })
})
