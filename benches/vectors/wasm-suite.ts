// Search in WebAssembly, beside the addon and beside the other packages that run in a browser.

import { loadVectors, type VectorSet } from '../datasets/vectors.js'
import { figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import type { Search } from './engine.js'
import { rateAt, sweep } from './sweep.js'
import { truthOf } from './truth.js'
import { nearishOn } from './web/nearish.js'
import { WEB_PEERS, type WebEngine } from './web/peers.js'

const RECALL = 0.95
/** A third of each set is about what a page would hold. */
const SHARE = 1 / 3
/** Most peers build too slowly for that, so all race on this many rows and the fastest goes on. */
const HEAT_ROWS = 3000
/** It goes on too, since on few rows most of its time is the cost of a call. */
const SCALES_BEST = 'hnswlib-wasm'
const [NATIVE, WASM] = ['nearish, native', 'nearish, WebAssembly']

/** Prints a table, and gives the name of the fastest peer. */
async function race(set: VectorSet, engines: Record<string, WebEngine>, rounds: number) {
  const ways: Record<string, (effort: number) => Search> = {}
  for (const [name, build] of Object.entries(engines)) {
    const way = await build(set).catch((error) => {
      if (!(name in WEB_PEERS)) throw error
      console.log(`\n${name} could not build an index of ${set.title}: ${error}`)
    })
    if (way) ways[name] = way
  }
  console.error(`built on ${figure(set.count)} rows of ${set.title}`)
  const rows = (await sweep(ways, truthOf(set), [RECALL], rounds)).map((curve) => ({
    name: curve.name,
    rate: rateAt(curve, RECALL),
    recall: curve.points.at(-1)?.recall.toFixed(3),
  }))
  const [native, wasm, ...peers] = rows
  const [best] = peers.sort((a, b) => (b.rate ?? 0) - (a.rate ?? 0))
  printTable(
    `${set.title}, ${figure(set.count)} × ${set.dim}, ${set.metric}`,
    ['Engine', `q/s at ${RECALL}`, 'Highest recall timed'],
    [
      ...rows.map(({ name, rate, recall }) => [name, rate, recall]),
      ['native ÷ WebAssembly', ratio(native?.rate, wasm?.rate)],
      ['WebAssembly ÷ best peer', ratio(wasm?.rate, best?.rate)],
    ],
  )
  return best?.name
}

export async function wasmSuite({ sets, share, peers, rounds }: Settings): Promise<void> {
  const ours = { [NATIVE]: nearishOn('native'), [WASM]: nearishOn('wasm') }
  for (const name of sets) {
    const set = loadVectors(name, share * SHARE)
    const count = Math.min(HEAT_ROWS, set.count)
    const heat = { ...set, count, vectors: set.vectors.subarray(0, count * set.dim) }
    const best = peers
      ? await race(heat, { ...ours, ...WEB_PEERS }, Math.min(rounds, 3))
      : undefined
    const finalists = Object.entries(WEB_PEERS).filter(
      ([peer]) => best !== undefined && [best, SCALES_BEST].includes(peer),
    )
    await race(set, { ...ours, ...Object.fromEntries(finalists) }, rounds)
  }
}
