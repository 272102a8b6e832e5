// Measures one engine, in a process of its own so that its memory can be told.

import { median, residentBytes, timedAsync } from '../clock.js'
import { loadPassages, type Passage } from '../datasets/passages.js'
import { ENGINES, type Search } from './engines.js'

export interface Measures {
  passages: number
  seconds: number
  megabytes: number
  /** Mean microseconds a query. */
  names: number
  sentences: number
  /** Mean hits a query, which shows that the engine answered. */
  hits: number
}

/** The slowest engines would take minutes over more. */
const QUERIES = 150
const SECONDS_FOR_ROUNDS = 4

const [name = '', mode, share, rounds] = process.argv.slice(2)
const { passages, names, sentences } = loadPassages(Number(share))
const build = await ENGINES[name]?.()
if (!build) throw new Error(`no engine is called ${name}`)

const counts: number[] = []

async function microseconds(search: Search, queries: Passage[]): Promise<number> {
  const pass = async (some: Passage[]) => {
    for (const query of some) counts.push((await search(query)).length)
  }
  await pass(queries.slice(QUERIES, QUERIES + 30))
  const times: number[] = []
  for (let spent = 0; times.length < Number(rounds) && spent < SECONDS_FOR_ROUNDS; ) {
    const { seconds } = await timedAsync(() => pass(queries.slice(0, QUERIES)))
    times.push((1e6 * seconds) / QUERIES)
    spent += seconds
  }
  return median(times)
}

const before = await residentBytes()
const { result: search, seconds } = await timedAsync(() => build(passages, mode === 'hybrid'))
const measures: Measures = {
  passages: passages.length,
  seconds,
  names: await microseconds(search, names),
  sentences: await microseconds(search, sentences),
  megabytes: ((await residentBytes()) - before) / 1e6,
  hits: counts.reduce((sum, count) => sum + count) / counts.length,
}
// The index must still be alive when memory is read.
await search(names[0] as Passage)
console.log(JSON.stringify(measures))
