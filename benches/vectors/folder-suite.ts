// An index in a folder, beside one in memory and beside LanceDB.

import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { VectorIndex } from '../../dist/index.js'
import { median, timedAsync } from '../clock.js'
import { dataPath } from '../datasets/cache.js'
import { loadVectors, splitRows, type VectorSet } from '../datasets/vectors.js'
import { type Cell, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { openLance } from './engines/lancedb.js'
import { phrases } from './phrases.js'
import { gaugesOf, rateAt, sweepGauges } from './sweep.js'
import { truthOf } from './truth.js'

type Index = VectorIndex<'number'>
type Write = (key: number, vector: Float32Array) => unknown

const QUERIES = 100
/** Single writes in a turn. They are few, since LanceDB's slow down as its versions pile up. */
const WRITES = 40

async function loaded(set: VectorSet, rounds: number) {
  const [path, options] = [
    dataPath('folder'),
    { dim: set.dim, metric: set.metric, keyType: 'number' } as const,
  ]
  const rows = { keys: [...Array(set.count).keys()], vectors: set.vectors }
  const times: [number, number][] = []
  for (;;) {
    rmSync(path, { recursive: true, force: true })
    const [memory, folder] = [new VectorIndex(options), await VectorIndex.open(path, options)]
    const first = await timedAsync(() => memory.upsertManyAsync(rows))
    const second = await timedAsync(() => folder.upsertManyAsync(rows).then(() => folder.flush()))
    times.push([first.seconds, second.seconds])
    folder.close()
    if (times.length >= rounds) {
      const opened = await timedAsync(() => VectorIndex.open(path, options))
      return { memory, folder: opened.result, opening: opened.seconds, times }
    }
    memory.close()
  }
}

/** The mean microseconds of each way, which take turns. A mean, so that checkpoints count. */
async function writeCosts(set: VectorSet, ways: Record<string, [Write, number]>, rounds: number) {
  const vectors = splitRows(phrases(set, 20_000, 1), set.dim)
  const costs = Object.entries(ways).map(([name, [write, count]]) => ({
    name,
    write,
    count,
    us: 0,
  }))
  let written = 0
  for (let round = 0; round < rounds; round++) {
    for (const cost of costs) {
      const { seconds } = await timedAsync(async () => {
        for (let row = 0; row < cost.count; row++)
          await cost.write(set.count + written, vectors[written++ % vectors.length] as Float32Array)
      })
      cost.us += (1e6 * seconds) / cost.count / rounds
    }
  }
  return Object.fromEntries(costs.map(({ name, us }) => [name, us]))
}

async function measure(set: VectorSet, { rounds, peers }: Settings): Promise<Record<string, Cell>> {
  const truth = truthOf({ ...set, queries: set.queries.slice(0, QUERIES) })
  const { memory, folder, opening, times } = await loaded(set, Math.min(rounds, 3))
  const lance = peers ? await openLance(set, truth) : undefined
  const search = (index: Index) => (ef: number) => (query: number) =>
    index.search(set.queries[query] ?? [], { ef }).map(({ key }) => key)
  const gauges = {
    ...gaugesOf({ memory: search(memory), folder: search(folder) }, truth),
    ...lance?.gauges,
  }
  const curves = await sweepGauges(gauges, [0.95], 2 * rounds - 1)
  const [inMemory, inFolder, ...others] = curves.map((curve) => rateAt(curve, 0.95))
  const theirRate = lance && Math.max(...others.map((rate) => rate ?? 0))
  const theirWrites = Object.entries(lance?.writes ?? {}).map(([name, write]) => [
    name,
    [write, WRITES],
  ])
  const us = await writeCosts(
    set,
    {
      memory: [(key, vector) => memory.upsert({ key, vector }), 4000],
      folder: [(key, vector) => folder.upsert({ key, vector }), 4000],
      flushed: [
        (key, vector) => folder.upsertManyAsync([{ key, vector }]).then(() => folder.flush()),
        WRITES,
      ],
      ...Object.fromEntries(theirWrites),
    },
    rounds,
  )
  for (const each of [memory, folder, lance]) each?.close()
  rmSync(dataPath('folder'), { recursive: true })
  return {
    'Load in memory, s': median(times.map(([seconds]) => seconds)),
    'Load and flush in a folder ÷ that': ratio(
      median(times.map(([first, second]) => second / first)),
      1,
    ),
    "LanceDB's quicker load and index, s": lance?.loading,
    'Opening the folder, ms': 1000 * opening,
    'q/s in memory': inMemory,
    'q/s in a folder': inFolder,
    'q/s of LanceDB': theirRate,
    'Search time, folder ÷ memory': ratio(inMemory, inFolder),
    'Search time, LanceDB ÷ folder': ratio(inFolder, theirRate),
    'One upsert in memory, µs': us.memory,
    'One upsert in a folder, µs': us.folder,
    'One upsert and a flush, µs': us.flushed,
    "LanceDB's `add`, µs": us.add,
    "LanceDB's `mergeInsert`, µs": us.mergeInsert,
    "LanceDB's quicker write ÷ upsert": ratio(
      lance && Math.min(us.add ?? 0, us.mergeInsert ?? 0),
      us.folder,
    ),
  }
}

export async function folderSuite(settings: Settings): Promise<void> {
  const [titles, columns]: [string[], Record<string, Cell>[]] = [[], []]
  for (const name of settings.sets) {
    const set = loadVectors(name, settings.share)
    console.error(`measuring ${set.title}`)
    titles.push(set.title)
    columns.push(await measure(set, settings))
  }
  const rows = Object.keys(columns[0] ?? {}).map((name) => [
    name,
    ...columns.map((column) => column[name]),
  ])
  printTable('An index in a folder, with searches at a recall of 0.95', ['', ...titles], rows)
}

/** In a process of its own, whose private memory is capped at half the size of a million vectors. */
export async function largeFolderSuite({ share }: Settings): Promise<void> {
  loadVectors('minilm')
  const script = fileURLToPath(new URL('large-folder.ts', import.meta.url))
  const capped = `ulimit -d ${(1e6 * 768 * 4) / 2 / 1024} && exec "$@"`
  const command = [process.execPath, ...process.execArgv, script, String(1e6 * share)]
  const { status } = spawnSync('bash', ['-c', capped, 'bash', ...command], { stdio: 'inherit' })
  if (status !== 0) throw new Error('The large folder did not fit in its memory.')
}
