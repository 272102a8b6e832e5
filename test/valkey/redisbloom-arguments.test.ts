// Every sketch command with every sort of wrong argument, beside a real RedisBloom.

import { expect, test } from 'vitest'
import { redisBloom, valkey9 } from '../../scripts/servers.js'
import { fails, forGroup } from './harness.js'
import { CASES, SET_UP } from './redisbloom-arguments.js'

// In the same server, which has a part in reading and printing numbers.
const real = forGroup(valkey9, redisBloom)
const ours = forGroup(valkey9)

const isError = (reply) => typeof reply === 'string' && reply.startsWith('error: ')
const KEYWORDS = /^error: .*(unknown argument|wrong keyword|WITHCOUNT keyword)/i

/** The differences that docs/valkey.md lists. Each is told from the command and the two replies. */
const LISTED = {
  'more spellings of numbers are read': (words, _, theirs) =>
    words.some((word) => /^(\+2|02|-0|1e-?400)$/.test(word)) &&
    /error: /.test(JSON.stringify(theirs)),
  'an unknown or shortened keyword is refused': (_, mine) => KEYWORDS.test(mine),
  'a Bloom filter takes EXPANSION 0': (words, mine) =>
    /^BF.* EXPANSION 0/.test(words.join(' ')) && !isError(mine),
  'a size or a rate out of range is refused in other words': ([name], mine, theirs) =>
    /^[BC]F\.(RESERVE|INSERT)/.test(name) &&
    /in the range|Bad (capacity|error rate|expansion)|bad expansion/.test(mine) &&
    isError(theirs),
  'sizes have limits': (words, mine) =>
    words.some((word) => Number(word) > 32_768) && /expansion|depth must be/i.test(mine),
  'BF.RESERVE takes an option twice': (words) =>
    /^BF.RESERVE.* EXPANSION 2 EXPANSION 2$/.test(words.join(' ')),
  'BF.INSERT needs no items': (words, _, theirs) =>
    words[0] === 'BF.INSERT' && !words.includes('ITEMS') && /wrong number/.test(theirs),
  'CF.INSERT ignores the capacity of a filter that is there': ([name, key], mine, theirs) =>
    name === 'CF.INSERT' && key === 'cf' && !isError(mine) && /Capacity must/.test(theirs),
  'CMS.INITBYPROB takes any probability below 1': (words, mine) =>
    words.join(' ') === 'CMS.INITBYPROB none 0.1 0.9999999999999999' && mine === 'OK',
  'TOPK.INCRBY checks all counts first': ([name], mine, theirs) =>
    name === 'TOPK.INCRBY' && /increment must/.test(mine) && /increment must/.test(theirs.at(-1)),
  'top-K breaks ties in its own way': (words) => words.join(' ') === 'TOPK.ADD top a b x 1',
  'iterators that no SCANDUMP gave': (words) =>
    /^(CF.SCANDUMP cf 3|BF.LOADCHUNK bf 1 x|CF.LOADCHUNK cf 2 )$/.test(words.join(' ')),
}

/** RedisBloom cuts its reply short at a bad count that is not the last, and its client then hangs. */
const hangs = ([name, key, , count, , last]) =>
  name === 'TOPK.INCRBY' && key === 'top' && last !== undefined && !/^(0|[1-9]\d{0,4})$/.test(count)

/** Figures that depend on how a server lays out its own structs, or on when it merges. */
const OWN = /^(Size|Memory usage|(Unm|M)erged (nodes|weight)|Total compressions)$/

function comparable(reply) {
  if (reply instanceof Error) return `error: ${reply.message}`
  if (Buffer.isBuffer(reply)) return reply.toString('latin1')
  if (Array.isArray(reply))
    return reply.map((part, at) => (OWN.test(reply[at - 1]) ? 0 : comparable(part)))
  return typeof reply === 'object' && reply
    ? { map: comparable(Object.entries(reply).flat()) }
    : reply
}

/** The reply to each case, and what its key is like afterwards. */
async function repliesOf(server, RESP, cases) {
  const { bytes } = await server.join({ RESP })
  const send = (...words) => bytes(...words).then(comparable, comparable)
  const replies = []
  for (const words of cases) {
    const info = [`${words[0].split('.')[0]}.INFO`, words[1] ?? 'none']
    const all = [...SET_UP.map((command) => send(command)), send(...words), send(...info)]
    replies.push((await Promise.all(all)).slice(-2))
  }
  return replies
}

test.each([2, 3])('replies under RESP%i are the same, but for those listed', async (RESP) => {
  const cases = CASES.filter((words) => !hangs(words))
  const [mine, theirs] = await Promise.all(
    [ours, real].map((server) => repliesOf(server, RESP, cases)),
  )
  const [seen, unlisted] = [new Set(), []]
  for (const [at, words] of cases.entries()) {
    if (JSON.stringify(mine[at]) === JSON.stringify(theirs[at])) continue
    const [kind] =
      Object.entries(LISTED).find(([, is]) => is(words, mine[at][0], theirs[at][0])) ?? []
    if (kind) seen.add(kind)
    else unlisted.push(JSON.stringify([words.join(' '), mine[at], theirs[at]]))
  }
  expect(unlisted).toEqual([])
  expect([...seen].sort()).toEqual(Object.keys(LISTED).sort())
})

test('the listed differences do what the manual says', async () => {
  for (const command of SET_UP) await ours.send(command)
  await ours.send('BF.RESERVE fixed 0.01 1 EXPANSION 0')
  await ours.send('BF.ADD fixed a')
  await fails(ours.send('BF.ADD fixed b'), 'non scaling filter is full')
  await ours.send('CMS.INITBYPROB shallow 0.1 0.9999999999999999')
  expect(await ours.send('CMS.INFO shallow')).toEqual(['width', 20, 'depth', 1, 'count', 0])
  await fails(ours.send('TOPK.INCRBY top a 5 b -1 c 1'), 'increment must be')
  expect(await ours.send('TOPK.LIST top WITHCOUNT')).toEqual(['a', 1])
})
