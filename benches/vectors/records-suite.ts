// Queries per second at equal recall, beside the fastest native libraries.

import { timed } from '../clock.js'
import { loadVectors, type VectorSet } from '../datasets/vectors.js'
import { figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { buildNearish, searchOf } from './engines/nearish.js'
import { buildRecordHolder } from './native.js'
import { EFFORTS, type Gauge, measure, rateAt, sweepGauges } from './sweep.js'
import { truthOf } from './truth.js'

const RECALLS = [0.95, 0.99]

/** Each library's default, and the other settings that its authors suggest. */
const RACES = [
  {
    algorithm: 'hnsw',
    efforts: [...EFFORTS, 14, 20, 40].sort((a, b) => a - b),
    peers: {
      SymphonyQG: 'symphonyqg 32 32',
      'SymphonyQG, 8 bits': 'symphonyqg 32 8',
      'SymphonyQG, degree 64': 'symphonyqg 64 32',
      Glass: 'glass 32 200',
    },
  },
  {
    algorithm: 'ivf',
    efforts: [2, 3, 4, 6, 8, ...EFFORTS],
    peers: {
      'RaBitQ IVF, √n lists, 7 bits': 'ivf 1 7',
      'RaBitQ IVF, √n lists, floats': 'ivf 1 32',
      'RaBitQ IVF, 4√n lists, floats': 'ivf 4 32',
    },
  },
] as const

interface Contender {
  name: string
  seconds: number
  bytes: number | undefined
  gauge: Gauge
  close(): void
}

async function race(
  set: VectorSet,
  { algorithm, efforts, peers }: (typeof RACES)[number],
  settings: Settings,
) {
  const truth = truthOf(set)
  const { result: index, seconds } = timed(buildNearish(set, algorithm))
  const search = searchOf(index, set)
  const contenders: Contender[] = [
    {
      name: `nearish ${algorithm}`,
      seconds,
      bytes: index.info().bytes,
      gauge: (effort) => measure(search(effort), truth),
      close: () => index.close(),
    },
  ]
  for (const [title, recipe] of settings.peers ? Object.entries(peers) : [])
    contenders.push(...(await buildRecordHolder(title, recipe, set, truth)))
  const gauges = Object.fromEntries(contenders.map(({ name, gauge }) => [name, gauge]))
  // These races are close, so they get more rounds.
  const curves = await sweepGauges(gauges, RECALLS, 2 * settings.rounds - 1, [...efforts])
  const rates = curves.map((curve) => RECALLS.map((recall) => rateAt(curve, recall)))
  const [ours, ...theirs] = rates
  const best = (at: number) => Math.max(0, ...theirs.map((each) => each[at] ?? 0))
  printTable(
    `${set.title}, ${figure(set.count)} × ${set.dim}, ${set.metric}`,
    ['Engine', 'Build s', 'Bytes a row', ...RECALLS.map((recall) => `q/s at ${recall}`)],
    [
      ...contenders.map(({ name, seconds, bytes }, at) => [
        name,
        seconds,
        bytes && bytes / set.count,
        ...(rates[at] ?? []),
      ]),
      ['nearish ÷ best peer', '', '', ...RECALLS.map((_, at) => ratio(ours?.[at], best(at)))],
    ],
  )
  const { recall, rate } = measure(search(), truth)
  console.log(`\nWith no options: recall ${recall.toFixed(3)} at ${figure(rate)} q/s.`)
  for (const { close } of contenders) close()
}

export async function recordsSuite(settings: Settings): Promise<void> {
  for (const name of settings.sets) {
    const set = loadVectors(name, settings.share)
    for (const each of RACES) await race(set, each, settings)
  }
}
