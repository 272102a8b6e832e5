// The module beside RedisBloom, each in the same build of Redis, under redis-benchmark.

import { execFileSync } from 'node:child_process'
import { installedServer, MODULE, redisBloom, startServer } from '../scripts/servers.js'
import { median } from './clock.js'
import { type Cell, printTable, ratio } from './report/table.js'
import type { Settings } from './settings.js'

const ITEM = 'item:__rand_int__'
const BATCH = 20
const many = (words: string) => Array(BATCH).fill(words).join(' ')

/** What makes the key, a write, and a read. */
const FAMILIES = [
  ['BF.RESERVE k 0.01 1000000', `BF.MADD k ${many(ITEM)}`, `BF.EXISTS k ${ITEM}`],
  ['CF.RESERVE k 2000000', `CF.INSERTNX k ITEMS ${many(ITEM)}`, `CF.EXISTS k ${ITEM}`],
  ['CMS.INITBYDIM k 2000 7', `CMS.INCRBY k ${many(`${ITEM} 1`)}`, `CMS.QUERY k ${ITEM}`],
  ['TDIGEST.CREATE k', `TDIGEST.ADD k ${many('__rand_int__')}`, 'TDIGEST.QUANTILE k 0.99'],
  ['TOPK.RESERVE k 100 800 5 0.9', `TOPK.ADD k ${many(ITEM)}`, `TOPK.QUERY k ${ITEM}`],
]

export async function valkeySuite({ share, rounds }: Settings): Promise<void> {
  const servers = await Promise.all(
    [MODULE, redisBloom()].map((module) =>
      startServer(installedServer(), ['--loadmodule', module]),
    ),
  )
  const run = (program: string, port: number, words: string) =>
    execFileSync(program, `-h 127.0.0.1 -p ${port} ${words}`.split(' '), {
      encoding: 'utf8',
      stdio: 'pipe',
    })
  const rows: Cell[][] = []
  try {
    for (const [create = '', ...commands] of FAMILIES) {
      const rates = commands.map(() => servers.map((): number[] => []))
      // Many short turns, so that both sides meet the same spells of the machine.
      for (let round = 0; round < 4 * rounds + 1; round++) {
        for (const { port } of servers)
          for (const words of ['DEL k', create]) run('redis-cli', port, words)
        for (const [at, command] of commands.entries()) {
          const count = (at === 0 ? 50_000 : 200_000) * share
          for (const [side, { port }] of servers.entries()) {
            const words = `--csv -c 4 -P 100 -r 1000000 -n ${count} ${command}`
            const csv = run('redis-benchmark', port, words)
            rates[at]?.[side]?.push(Number(csv.split('\n')[1]?.split('","')[1]))
          }
        }
      }
      for (const [at, command] of commands.entries()) {
        const [ours, theirs] = rates[at]?.map(median) ?? []
        rows.push([command.split(' ')[0], at === 0 ? BATCH : 1, ours, theirs, ratio(ours, theirs)])
      }
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()))
  }
  printTable(
    'Commands per second, 100 to a pipeline, on loopback',
    ['Command', 'Items', 'nearish', 'RedisBloom', 'Ratio'],
    rows,
  )
}
