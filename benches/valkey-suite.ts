// The module beside RedisBloom, each in the same build of Redis.

import { connect, type Socket } from 'node:net'
import { installedServer, MODULE, redisBloom, startServer } from '../scripts/servers.js'
import { median, timedAsync } from './clock.js'
import { seeded } from './datasets/random.js'
import { type Cell, printTable, ratio } from './report/table.js'
import type { Settings } from './settings.js'

const CONNECTIONS = 4
const PIPELINE = 100
/** Stands for a random number below a million, padded to its own length. */
const NUMBER = '__rand_int__'
const ITEM = `item:${NUMBER}`
const BATCH = 20
const many = (words: string) => Array(BATCH).fill(words).join(' ')

/** A command, its items, and the thousands of calls in one turn, which is some 40 ms of work. */
type Call = [command: string, items: number, thousands: number]

interface Family {
  /** Makes the key `k`. */
  create: string
  /** Each begins with a new `k`. The first also fills `k` for the others. */
  adds: [Call, ...Call[]]
  /** These run in order on the filled `k`. */
  others: Call[]
}

const FAMILIES: Family[] = [
  {
    create: 'BF.RESERVE k 0.01 1000000',
    adds: [
      [`BF.MADD k ${many(ITEM)}`, BATCH, 10],
      [`BF.INSERT k ITEMS ${many(ITEM)}`, BATCH, 10],
      [`BF.ADD k ${ITEM}`, 1, 40],
    ],
    others: [
      [`BF.EXISTS k ${ITEM}`, 1, 40],
      [`BF.MEXISTS k ${many(ITEM)}`, BATCH, 10],
      ['BF.CARD k', 1, 50],
      ['BF.INFO k', 1, 25],
    ],
  },
  {
    create: 'CF.RESERVE k 2000000',
    adds: [
      [`CF.INSERTNX k ITEMS ${many(ITEM)}`, BATCH, 10],
      [`CF.INSERT k ITEMS ${many(ITEM)}`, BATCH, 10],
      [`CF.ADD k ${ITEM}`, 1, 40],
      [`CF.ADDNX k ${ITEM}`, 1, 40],
    ],
    others: [
      [`CF.EXISTS k ${ITEM}`, 1, 40],
      [`CF.MEXISTS k ${many(ITEM)}`, BATCH, 10],
      [`CF.COUNT k ${ITEM}`, 1, 40],
      ['CF.INFO k', 1, 20],
      [`CF.DEL k ${ITEM}`, 1, 40],
    ],
  },
  {
    create: 'CMS.INITBYDIM k 2000 7',
    adds: [
      [`CMS.INCRBY k ${many(`${ITEM} 1`)}`, BATCH, 8],
      [`CMS.INCRBY k ${ITEM} 1`, 1, 35],
    ],
    others: [
      [`CMS.QUERY k ${ITEM}`, 1, 40],
      [`CMS.QUERY k ${many(ITEM)}`, BATCH, 8],
      ['CMS.INFO k', 1, 30],
      ['CMS.MERGE merged 2 k k', 2, 1],
    ],
  },
  {
    create: 'TDIGEST.CREATE k',
    adds: [
      [`TDIGEST.ADD k ${many(NUMBER)}`, BATCH, 10],
      [`TDIGEST.ADD k ${NUMBER}`, 1, 40],
    ],
    others: [
      ['TDIGEST.QUANTILE k 0.99', 1, 25],
      [`TDIGEST.CDF k ${NUMBER}`, 1, 25],
      [`TDIGEST.RANK k ${NUMBER}`, 1, 30],
      [`TDIGEST.REVRANK k ${NUMBER}`, 1, 30],
      ['TDIGEST.BYRANK k 5000', 1, 25],
      ['TDIGEST.BYREVRANK k 5000', 1, 25],
      ['TDIGEST.TRIMMED_MEAN k 0.1 0.9', 1, 25],
      ['TDIGEST.MIN k', 1, 35],
      ['TDIGEST.MAX k', 1, 35],
      ['TDIGEST.INFO k', 1, 20],
      ['TDIGEST.MERGE merged 2 k k OVERRIDE', 2, 5],
    ],
  },
  {
    create: 'TOPK.RESERVE k 100 800 5 0.9',
    adds: [
      [`TOPK.ADD k ${many(ITEM)}`, BATCH, 10],
      [`TOPK.ADD k ${ITEM}`, 1, 35],
      [`TOPK.INCRBY k ${many(`${ITEM} 3`)}`, BATCH, 6],
    ],
    others: [
      [`TOPK.QUERY k ${ITEM}`, 1, 40],
      [`TOPK.COUNT k ${ITEM}`, 1, 40],
      ['TOPK.LIST k WITHCOUNT', 100, 2],
      ['TOPK.INFO k', 1, 25],
    ],
  },
]

function encoded(command: string): string {
  const words = command.split(' ').map((word) => `$${word.length}\r\n${word}\r\n`)
  return `*${words.length}\r\n${words.join('')}`
}

/** A turn's commands, the same for both servers. Each pipeline ends with a PING to mark its end. */
function pipelinesOf([command, , thousands]: Call, share: number, random: () => number): Buffer[] {
  const template = encoded(command).repeat(PIPELINE) + encoded('PING')
  const number = () => String(Math.floor(random() * 1e6)).padStart(NUMBER.length, '0')
  return Array.from({ length: Math.ceil((1000 * thousands * share) / PIPELINE) }, () =>
    Buffer.from(template.replaceAll(NUMBER, number)),
  )
}

/** Fails at an error, so that a refused command cannot pass for a fast one. */
function exchange(socket: Socket, pipeline: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    let replies = '\n'
    socket.on('data', function read(chunk: Buffer) {
      replies += chunk.toString('latin1')
      if (!replies.endsWith('+PONG\r\n')) return
      socket.off('data', read)
      const error = /\n-.*/.exec(replies)
      if (error) reject(new Error(error[0].trim()))
      else resolve()
    })
    socket.write(pipeline)
  })
}

/** On bare sockets, since a client would take more time than the commands do. */
async function rateOf(sockets: Socket[], pipelines: Buffer[]): Promise<number> {
  const waiting = pipelines.values()
  const { seconds } = await timedAsync(() =>
    Promise.all(
      sockets.map(async (socket) => {
        for (const pipeline of waiting) await exchange(socket, pipeline)
      }),
    ),
  )
  return (pipelines.length * PIPELINE) / seconds
}

function rowOf([command, items]: Call, turns: number[][]): Cell[] {
  const [ours, theirs] = [0, 1].map((side) => median(turns.map((turn) => turn[side] ?? 0)))
  const ratios = turns.map(([mine = 0, other = 1]) => mine / other).sort((a, b) => a - b)
  const quartile = (share: number) => ratios[Math.round(share * (ratios.length - 1))]?.toFixed(2)
  const spread = `${quartile(0.25)} to ${quartile(0.75)}`
  return [command.split(' ')[0], items, ours, theirs, ratio(median(ratios), 1), spread]
}

export async function valkeySuite({ share, rounds }: Settings): Promise<void> {
  const servers = await Promise.all(
    [MODULE, redisBloom()].map((module) =>
      startServer(installedServer(), ['--loadmodule', module]),
    ),
  )
  const sides = servers.map(({ port }) =>
    Array.from({ length: CONNECTIONS }, () => connect({ host: '127.0.0.1', port, noDelay: true })),
  )
  async function onBoth(...commands: string[]): Promise<void> {
    const pipeline = Buffer.from([...commands, 'PING'].map(encoded).join(''))
    for (const sockets of sides) await rateOf(sockets, [pipeline])
  }
  const [rows, random] = [[] as Cell[][], seeded(1)]
  try {
    for (const { create, adds, others } of FAMILIES) {
      const plan = (call: Call) => ({
        call,
        pipelines: pipelinesOf(call, share, random),
        turns: [] as number[][],
      })
      const [adding, rest] = [adds.map(plan), others.map(plan)]
      // Many short turns, so that both sides meet the same spells of the machine.
      for (let round = 0; round < 2 * rounds + 1; round++) {
        await onBoth('FLUSHALL', create.replace(' k', ' merged'))
        for (const { call, pipelines, turns } of [...adding.toReversed(), ...rest]) {
          if (adds.includes(call)) await onBoth('DEL k', create)
          const rates = [0, 0]
          for (const side of [round % 2, 1 - (round % 2)])
            rates[side] = await rateOf(sides[side] ?? [], pipelines)
          turns.push(rates)
        }
      }
      for (const { call, turns } of [...adding, ...rest]) rows.push(rowOf(call, turns))
    }
  } finally {
    for (const socket of sides.flat()) socket.destroy()
    await Promise.all(servers.map((server) => server.stop()))
  }
  printTable(
    `Commands per second, ${PIPELINE} to a pipeline, over ${CONNECTIONS} connections on loopback`,
    ['Command', 'Items', 'nearish', 'RedisBloom', 'Ratio', 'Middle half of the ratios'],
    rows,
  )
}
