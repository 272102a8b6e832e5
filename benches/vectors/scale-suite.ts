// How time and memory grow with the count of rows, and how long files take.

import { rmSync } from 'node:fs'
import { VectorIndex } from '../../dist/index.js'
import { residentBytes, timed, timedAsync } from '../clock.js'
import { dataPath } from '../datasets/cache.js'
import { loadVectors, splitRows, type VectorSet } from '../datasets/vectors.js'
import { type Cell, figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { rowsOf } from './engines/nearish.js'
import { phrases } from './phrases.js'
import { measure, rateAt, sweep } from './sweep.js'

const QUERIES = 200

async function measureAt(glove: VectorSet, count: number): Promise<Record<string, Cell>> {
  const [vectors, queries] = [phrases(glove, count, 1), splitRows(phrases(glove, QUERIES, 2), 100)]
  const keys = Array.from({ length: count }, (_, row) => String(row))
  const before = await residentBytes()
  const index = new VectorIndex({ dim: 100 })
  const build = timed(() => index.upsertMany({ keys, vectors }))
  const resident = (await residentBytes()) - before
  const truth = index.searchMany(queries, { exact: true }).map((hits) => new Set(rowsOf(hits)))
  const search = (ef?: number) => (query: number) =>
    rowsOf(index.search(queries[query] ?? [], { ef }))
  const [curve] = await sweep({ search }, truth, [0.95], 3)
  const byDefault = measure(search(), truth)
  const path = dataPath('scale.index')
  const save = await timedAsync(() => index.save(path))
  const load = await timedAsync(() => VectorIndex.load(path))
  const open = await timedAsync(() => VectorIndex.load(path, { mmap: true }))
  const first = timed(() => open.result.search(queries[0] ?? []))
  const { bytes } = index.info()
  for (const each of [index, load.result, open.result]) each.close()
  rmSync(path)
  return {
    'Build, s': build.seconds,
    'info().bytes a row': bytes / keys.length,
    'Resident bytes a row': resident / (vectors.length / 100),
    'q/s at a recall of 0.95': curve && rateAt(curve, 0.95),
    'Default recall': byDefault.recall.toFixed(3),
    'Default q/s': byDefault.rate,
    'Save, ms': 1000 * save.seconds,
    'Load, ms': 1000 * load.seconds,
    'Mapped open, ms': 1000 * open.seconds,
    'Mapped open ÷ load': ratio(open.seconds, load.seconds),
    'First mapped search, ms': 1000 * first.seconds,
  }
}

export async function scaleSuite({ share }: Settings): Promise<void> {
  const [glove, counts] = [loadVectors('glove'), [1e5 * share, 1e6 * share]]
  const columns: Record<string, Cell>[] = []
  for (const count of counts) columns.push(await measureAt(glove, count))
  const rows = Object.keys(columns[0] ?? {}).map((name) => [
    name,
    ...columns.map((column) => column[name]),
  ])
  printTable(
    'Sums of two GloVe words, 100 dimensions, cosine',
    ['Rows', ...counts.map(figure)],
    rows,
  )
}
