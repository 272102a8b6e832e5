// The module beside RedisBloom, each in the same build of Redis, under redis-benchmark.

import { execFileSync } from 'node:child_process'
import { installedServer, MODULE, redisBloom, startServer } from '../scripts/servers.js'
import { median } from './clock.js'
import { type Cell, printTable, ratio } from './report/table.js'
import type { Settings } from './settings.js'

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

const run = (program: string, port: number, words: string) =>
  execFileSync(program, `-h 127.0.0.1 -p ${port} ${words}`.split(' '), {
    encoding: 'utf8',
    stdio: 'pipe',
  })

/** redis-benchmark fails at an error, so a refused command cannot pass for a fast one. */
function rateOf(port: number, [command, , thousands]: Call, share: number): number {
  const words = `--csv -c 4 -P 100 -r 1000000 -n ${1000 * thousands * share} ${command}`
  return Number(run('redis-benchmark', port, words).split('\n')[1]?.split('","')[1])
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
  const ports = servers.map(({ port }) => port)
  const onBoth = (...commands: string[]) => {
    for (const port of ports) for (const words of commands) run('redis-cli', port, words)
  }
  const rows: Cell[][] = []
  try {
    for (const { create, adds, others } of FAMILIES) {
      const turns = new Map([...adds, ...others].map((call): [Call, number[][]] => [call, []]))
      // Many short turns, so that both sides meet the same spells of the machine.
      for (let round = 0; round < 2 * rounds + 1; round++) {
        onBoth('FLUSHALL', create.replace(' k', ' merged'))
        for (const call of [...adds.toReversed(), ...others]) {
          if (adds.includes(call)) onBoth('DEL k', create)
          const order = round % 2 === 0 ? ports : ports.toReversed()
          const rates = order.map((port) => rateOf(port, call, share))
          turns.get(call)?.push(round % 2 === 0 ? rates : rates.toReversed())
        }
      }
      for (const [call, rates] of turns) rows.push(rowOf(call, rates))
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()))
  }
  printTable(
    'Commands per second, 100 to a pipeline, on loopback',
    ['Command', 'Items', 'nearish', 'RedisBloom', 'Ratio', 'Middle half of the ratios'],
    rows,
  )
}
