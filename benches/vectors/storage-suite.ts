// Each algorithm and storage at its defaults, and a graph whose rows have all been replaced.

import { VectorIndex, type VectorIndexOptions } from '../../dist/index.js'
import { median, timed } from '../clock.js'
import { loadVectors, splitRows, type VectorSet } from '../datasets/vectors.js'
import { type Cell, figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { keysOf, rowsOf } from './engines/nearish.js'
import { measure } from './sweep.js'
import { truthOf } from './truth.js'

const KINDS: Partial<VectorIndexOptions>[] = [
  {},
  { storage: 'f16' },
  { storage: 'int8' },
  { algorithm: 'ivf' },
  { algorithm: 'flat' },
]
const FIXED_EF = 64

function describe(index: VectorIndex, set: VectorSet, rounds: number): Cell[] {
  const { bytes, memory, algorithm } = index.info()
  const truth = truthOf(set)
  const search = (ef?: number) => (query: number) =>
    rowsOf(index.search(set.queries[query] ?? [], { ef }))
  const turns = Array.from({ length: algorithm === 'hnsw' ? rounds : 1 }, () => ({
    ...measure(search(), truth),
    together: set.queries.length / timed(() => index.searchMany(set.queries).map(rowsOf)).seconds,
  }))
  return [
    memory.vectors / set.count,
    bytes / set.count,
    turns[0]?.recall.toFixed(3),
    algorithm === 'hnsw' ? measure(search(FIXED_EF), truth).recall.toFixed(3) : undefined,
    median(turns.map(({ rate }) => rate)),
    ratio(median(turns.map(({ rate, together }) => together / rate)), 1),
  ]
}

/** Starts from other vectors under other keys, and replaces them all three times, 1% at a time. */
function churn(index: VectorIndex, set: VectorSet): void {
  const rows = splitRows(set.vectors, set.dim)
  const key = (turn: number, row: number) => (turn === 3 ? `${row}` : `${turn}:${row}`)
  // Any rotation of the dimensions gives data of the same kind, in another place.
  const record = (turn: number, row: number) => ({
    key: key(turn, row),
    vector: (rows[row] as Float32Array).map(
      (_, i, vector) => vector[(i + 3 - turn) % set.dim] as number,
    ),
  })
  index.upsertMany(rows.map((_, row) => record(0, row)))
  for (const turn of [1, 2, 3]) {
    for (let start = 0; start < set.count; start += set.count / 100) {
      const batch = Array.from({ length: set.count / 100 }, (_, i) => start + i)
      for (const row of batch) index.delete(key(turn - 1, row))
      index.upsertMany(batch.map((row) => record(turn, row)))
    }
  }
}

export function storageSuite({ sets, share, rounds }: Settings): void {
  for (const set of sets.map((name) => loadVectors(name, share))) {
    const row = (
      options: Partial<VectorIndexOptions>,
      note: string,
      fill: (index: VectorIndex) => void,
    ) => {
      const index = new VectorIndex({ dim: set.dim, metric: set.metric, ...options })
      const { algorithm, storage } = index.info()
      const cells = [
        `${algorithm}, ${storage}${note}`,
        timed(() => fill(index)).seconds,
        ...describe(index, set, rounds),
      ]
      index.close()
      return cells
    }
    const rows = KINDS.map((options) =>
      row(options, '', (index) => index.upsertMany({ keys: keysOf(set), vectors: set.vectors })),
    )
    // Deletes are one at a time, so this is by far the slowest row, and one data set must do.
    if (set.name === 'minilm')
      rows.push(row({}, ', replaced three times', (index) => churn(index, set)))
    const head = [
      'Index',
      'Build s',
      'Vector bytes a row',
      'All bytes a row',
      'Recall',
      `At ef ${FIXED_EF}`,
      'q/s',
      'searchMany',
    ]
    printTable(`${set.title}, ${figure(set.count)} × ${set.dim}, at default options`, head, rows)
  }
}
