// Beside a real RedisBloom, as a black box.

import { BloomFilter, CuckooFilter } from 'nearish'
import { pullFilter, pushFilter } from 'nearish/valkey'
import { beforeEach, describe, expect, test } from 'vitest'
import { tally, zipf } from '../../benches/datasets/random.js'
import { rejects } from '../support/errors.js'
import { gaussian, seeded } from '../support/vectors.js'
import { forGroup, items, realRedisBloom, SERVERS } from './harness.js'

const real = realRedisBloom()
const ours = forGroup(SERVERS[1][1])
const both = (...words) => Promise.all([ours, real].map((server) => server.send(...words)))
beforeEach(() => both('FLUSHALL'))

function filterCommand(random) {
  const pick = (...choices) => choices[Math.floor(random() * choices.length)]
  const some = () =>
    Array.from({ length: pick(1, 3, 12) }, () => `i${Math.floor(random() * 150)}`).join(' ')
  const one = () => some().split(' ')[0]
  const [b, c] = [
    pick('b1', 'b2', 'b3', 'b1', 'b2', 'b3', 'c1'),
    pick('c1', 'c2', 'c3', 'c2', 'c3', 'b1'),
  ]
  if (random() < 0.01) return `DEL ${b} ${c}`
  return pick(
    `BF.RESERVE ${b} ${pick(0.1, 0.003, 0.25)} ${pick(1, 7, 60)}${pick('', ' NONSCALING', ' EXPANSION 3', ' EXPANSION 1')}`,
    `BF.INSERT ${b}${pick('', ' CAPACITY 5 ERROR 0.02', ' NOCREATE', ' CAPACITY 9 NONSCALING')} ITEMS ${some()}`,
    ...[
      `BF.ADD ${b} ${one()}`,
      `BF.MADD ${b} ${some()}`,
      `BF.EXISTS ${b} ${one()}`,
      `BF.MEXISTS ${b} ${some()}`,
      `BF.CARD ${b}`,
    ],
    ...[
      `BF.${pick('INFO', 'DEBUG')} ${b}`,
      `BF.INFO ${b} ${pick('CAPACITY', 'filters', 'ITEMS', 'EXPANSION')}`,
      `BF.SCANDUMP ${b} ${pick(0, 1)}`,
    ],
    `CF.RESERVE ${c} ${pick(8, 30, 64)}${pick('', ' BUCKETSIZE 4', ' MAXITERATIONS 3 EXPANSION 2', ' EXPANSION 0')}`,
    `CF.${pick('INSERT', 'INSERTNX')} ${c}${pick(' CAPACITY 32', ' NOCREATE')} ITEMS ${some().split(' ').slice(0, 3).join(' ')}`,
    ...[
      `CF.ADD ${c} ${one()}`,
      `CF.ADDNX ${c} ${one()}`,
      `CF.EXISTS ${c} ${one()}`,
      `CF.MEXISTS ${c} ${some()}`,
      `CF.COUNT ${c} ${one()}`,
    ],
    ...[
      `CF.DEL ${c} ${one()}`,
      `CF.DEL ${c} ${one()}`,
      `CF.DEL ${c} ${one()}`,
      `CF.${pick('INFO', 'DEBUG')} ${c}`,
      `CF.SCANDUMP ${c} ${pick(0, 1)}`,
    ],
  )
}

/** A reply as text, less the one figure that depends on how a server lays out its own structs. */
function comparable(reply) {
  if (reply instanceof Error) return `error: ${reply.message}`
  if (Buffer.isBuffer(reply)) return reply.toString('hex')
  if (Array.isArray(reply))
    return reply.map((part, at) => (reply[at - 1] === 'Size' ? 0 : comparable(part)))
  return typeof reply === 'object' && reply ? comparable(Object.entries(reply).flat()) : reply
}

test.each([2, 3])(
  'random BF and CF commands get exactly the same replies under RESP%i',
  async (RESP) => {
    const random = seeded(RESP)
    const commands = Array.from({ length: 30_000 }, () => filterCommand(random))
    const [mine, theirs] = await Promise.all(
      [ours, real].map(async (server) => {
        const { bytes } = await server.join({ RESP })
        const replies = await Promise.all(
          commands.map((command) => bytes(command).catch((error) => error)),
        )
        return replies.map((reply) => JSON.stringify(comparable(reply)))
      }),
    )
    const at = mine.findIndex((reply, i) => reply !== theirs[i])
    expect([at, commands[at], mine[at]]).toEqual([-1, undefined, theirs[at]])
  },
)

test('count-min and top-K agree within their error bounds', async () => {
  const stream = zipf(items(5000), 20_000)
  const counts = tally(stream).slice(0, 200)
  await both('CMS.INITBYPROB c 0.002 0.001')
  await both('TOPK.RESERVE t 20 400 5 0.9')
  await both('CMS.INCRBY c', ...stream.flatMap((item) => [item, 1]))
  await both('TOPK.ADD t', ...stream)
  const [info, realInfo] = await both('CMS.INFO c')
  expect(info).toEqual(realInfo)
  for (const estimates of await both('CMS.QUERY c', ...counts.map(([item]) => item))) {
    expect(
      estimates.filter((estimate, i) => estimate < counts[i][1] || estimate > counts[i][1] + 40),
    ).toEqual([])
  }
  const [list, realList] = await both('TOPK.LIST t')
  expect(list.filter((item) => realList.includes(item)).length).toBeGreaterThanOrEqual(19)
  const [count, realCount] = await both('TOPK.COUNT t', ...list)
  expect(count.filter((estimate, i) => Math.abs(estimate / realCount[i] - 1) > 0.05)).toEqual([])
})

test('t-digests agree exactly while small, and within their error bounds when large', async () => {
  const random = seeded(1)
  const numbers = async (...words) =>
    (await both(...words)).map((reply) =>
      [reply].flat().map((text) => Number(String(text).replace('inf', 'Infinity'))),
    )
  await both('TDIGEST.CREATE d')
  const questions = [
    'MIN d',
    'MAX d',
    'QUANTILE d 0 0.1 0.55 1',
    'CDF d -9 10 20 99',
    'RANK d -9 10 20 99',
    'REVRANK d -9 10 20 99',
    'BYRANK d 0 2 9',
    'BYREVRANK d 0 2 9',
    'TRIMMED_MEAN d 0.2 0.7',
  ]
  for (const values of [[], [10, 20, 20, 30, 5, 7]]) {
    if (values.length) await both('TDIGEST.ADD d', ...values)
    for (const question of questions) {
      const [mine, theirs] = await numbers(`TDIGEST.${question}`)
      expect(mine, question).toEqual(
        theirs.map((value) => (Number.isFinite(value) ? expect.closeTo(value, 12) : value)),
      )
    }
  }
  await both('TDIGEST.ADD d', ...Array.from({ length: 50_000 }, () => gaussian(random)))
  const [mine, theirs] = await numbers('TDIGEST.CDF d -2.3 -1 0 1 2.3')
  expect(mine.filter((share, i) => Math.abs(share - theirs[i]) > 0.015)).toEqual([])
})

describe.each([
  ['a Bloom filter', BloomFilter, 'BF'],
  ['a cuckoo filter', CuckooFilter, 'CF'],
])('%s', (_, Filter, family) => {
  function filled(count, options = {}) {
    const filter = new Filter({ capacity: 1024, layout: 'redis', ...options })
    filter.addMany(items(count))
    return filter
  }

  test.each([0, 3000])(
    'of %i items goes from here to RedisBloom, to the module and back',
    async (count) => {
      const filter = filled(count)
      await real.send('SET key old EX 100')
      await pushFilter(real.client, 'key', filter)
      await pushFilter(ours.client, 'key', await pullFilter(real.client, 'key'))
      const expected = [...filter.hasMany(items(4000))]
      expect(await both(`${family}.MEXISTS key`, ...items(4000))).toEqual([expected, expected])
      const { client } = await ours.join({ RESP: 3 })
      expect((await pullFilter(client, 'key')).digest()).toBe(filter.digest())
      expect([await both('KEYS *'), await both('TTL key')]).toEqual([
        [['key'], ['key']],
        [-1, -1],
      ])
    },
  )

  test('of the native layout goes to the module alone', async () => {
    const filter = filled(3000, { layout: 'native' })
    await pushFilter(ours.client, 'key', filter)
    await ours.send(`${family}.ADD key new`)
    filter.add('new')
    expect((await pullFilter(ours.client, 'key')).digest()).toBe(filter.digest())
    await rejects(pushFilter(real.client, 'key', filter), 'INCOMPATIBLE', /layout: 'redis'/)
  })

  test('leaves the old value alone when its push fails halfway', async () => {
    await ours.send('SET key old')
    let sent = 0
    const failing = {
      sendCommand: (...args) =>
        ++sent === 4 ? Promise.reject(new Error('lost')) : ours.client.sendCommand(...args),
    }
    await expect(pushFilter(failing, 'key', filled(3000))).rejects.toThrow('lost')
    expect([await ours.send('GET key'), await ours.send('KEYS *')]).toEqual(['old', ['key']])
    await rejects(pullFilter(ours.client, 'key'), 'INCOMPATIBLE', /type string/)
    expect(await pullFilter(ours.client, 'none')).toBeUndefined()
  })

  test('is pulled whole while it is being written to', async () => {
    await pushFilter(ours.client, 'key', filled(10))
    let added = 0
    async function sendCommand(...args) {
      await ours.send(`${family}.INSERT key ITEMS`, ...items(700, `${added++}:`))
      return ours.client.sendCommand(...args)
    }
    const busy = {
      sendCommand: (...args) =>
        added < 4 ? sendCommand(...args) : ours.client.sendCommand(...args),
    }
    expect((await pullFilter(busy, 'key')).digest()).toBe(
      (await pullFilter(ours.client, 'key')).digest(),
    )
  })
})

test('top-K lists a leader that comes late, at the default size', async () => {
  await ours.send('TOPK.RESERVE t 10')
  const round = items(1000).flatMap((item) => [item, 100])
  for (let i = 0; i < 3; i++) await ours.send('TOPK.INCRBY t', ...round)
  await ours.send('TOPK.ADD t', ...Array(40_000).fill('late'))
  expect((await ours.send('TOPK.LIST t WITHCOUNT')).slice(0, 2)).toEqual(['late', 40_000])
})
