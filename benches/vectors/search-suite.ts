// Build time, memory, and queries per second at equal recall, beside the other engines for Node.

import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { timed } from '../clock.js'
import { loadVectors, type VectorSet } from '../datasets/vectors.js'
import { type Panel, plot } from '../report/plot.js'
import { figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import type { Engine } from './engine.js'
import { hnswlib } from './engines/hnswlib.js'
import { nearish } from './engines/nearish.js'
import { usearch } from './engines/usearch.js'
import { zvec } from './engines/zvec.js'
import { buildNative, NATIVE } from './native.js'
import { gaugesOf, measure, rateAt, sweepGauges } from './sweep.js'
import { truthOf } from './truth.js'

const PEERS = [hnswlib, usearch('f32'), usearch('f16'), zvec('f32'), zvec('int8')]
const RECALLS = [0.95, 0.99]

function build(engine: Engine, set: VectorSet) {
  const { result, seconds } = timed(engine(set))
  console.error(`built ${Object.keys(result.ways)[0]} in ${figure(seconds)} s`)
  return { ...result, seconds }
}

async function compare(set: VectorSet, { peers, rounds }: Settings): Promise<Panel> {
  const truth = truthOf(set)
  const builds = [nearish, ...(peers ? PEERS : [])].map((engine) => build(engine, set))
  const natives: Awaited<ReturnType<typeof buildNative>>[] = []
  for (const name of peers ? NATIVE : []) natives.push(await buildNative(name, set, truth))
  const gauges = Object.assign(
    {},
    ...builds.map(({ ways }) => gaugesOf(ways, truth)),
    ...natives.map(({ name, gauge }) => ({ [name]: gauge })),
  )
  const curves = await sweepGauges(gauges, RECALLS, rounds)
  for (const { close } of natives) close()
  const rows = curves.map((curve) => ({
    name: curve.name,
    built: builds.find(({ ways }) => curve.name in ways),
    native: natives.find(({ name }) => name === curve.name),
    rates: RECALLS.map(
      (recall) => rateAt(curve, recall) ?? `recall ${curve.points.at(-1)?.recall.toFixed(3)}`,
    ),
  }))
  const [ours, ...theirs] = rows.filter(({ native }) => !native)
  // A quick build of an index that gives wrong answers is no standard.
  const working = theirs.filter(({ rates }) => typeof rates[0] === 'number')
  const lead = [
    'nearish ÷ best Node peer',
    ratio(ours?.built?.seconds, Math.min(...working.map(({ built }) => built?.seconds ?? 0))),
    ...RECALLS.map((_, i) =>
      ratio(Number(ours?.rates[i]), Math.max(...theirs.map(({ rates }) => Number(rates[i]) || 0))),
    ),
  ]
  const title = `${set.title}, ${figure(set.count)} × ${set.dim}, ${set.metric}`
  printTable(
    title,
    ['Engine', 'Build s', ...RECALLS.map((recall) => `q/s at ${recall}`)],
    [
      ...rows.map(({ name, built, native, rates }) => [name, (built ?? native)?.seconds, ...rates]),
      ...(peers ? [lead] : []),
    ],
  )
  for (const { byDefault, close } of builds) {
    const found = byDefault && measure(byDefault, truth)
    if (found)
      console.log(
        `\nWith no options: recall ${found.recall.toFixed(3)} at ${figure(found.rate)} q/s.`,
      )
    close()
  }
  return {
    title,
    curves: curves.filter(({ points }) => points.some(({ recall }) => recall >= 0.5)),
  }
}

/** Each data set gets a process of its own, in which no memory is left over from the last. */
export async function searchSuite(settings: Settings): Promise<void> {
  const folder = new URL('../results/', import.meta.url)
  const fileOf = (name: string) => new URL(`search-${name}.json`, folder)
  mkdirSync(folder, { recursive: true })
  for (const name of settings.sets) {
    if (settings.sets.length === 1) {
      writeFileSync(
        fileOf(name),
        JSON.stringify(await compare(loadVectors(name, settings.share), settings)),
      )
    } else {
      const flags = process.argv.filter((flag) => flag === '--quick' || flag === '--alone')
      const args = [
        ...process.execArgv,
        ...process.argv.slice(1, 2),
        'search',
        '--set',
        name,
        ...flags,
      ]
      execFileSync(process.execPath, args, { stdio: 'inherit' })
    }
  }
  const panels = settings.sets.map((name): Panel => JSON.parse(readFileSync(fileOf(name), 'utf8')))
  writeFileSync(new URL('search.svg', folder), plot(panels))
  console.log('\nThe plot is in benches/results/search.svg.')
}
