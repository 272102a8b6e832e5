// Filtered search on GloVe. Each query has a filter of its own, so none can be cached.

import { seeded, shuffled } from '../datasets/random.js'
import { loadVectors, splitRows, type VectorSet } from '../datasets/vectors.js'
import { type Cell, figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import type { Columns, Ranges } from './engine.js'
import { hnswlibFiltered } from './engines/hnswlib.js'
import { nearishFiltered } from './engines/nearish.js'
import { zvecFiltered } from './engines/zvec.js'
import { measure, rateAt, sweep } from './sweep.js'
import { dot, truthOf } from './truth.js'

const QUERIES = 100
const CLUSTERS = 5
const RECALL = 0.95

function casesFor(set: VectorSet): { columns: Columns; cases: Record<string, Ranges> } {
  const rows = splitRows(set.vectors, set.dim)
  const pivots = rows.slice(0, CLUSTERS)
  const byAngle = (vector: Float32Array) =>
    pivots
      .map((pivot, cluster) => ({
        cluster,
        cosine: dot(vector, pivot) / Math.sqrt(dot(pivot, pivot)),
      }))
      .sort((a, b) => b.cosine - a.cosine)
      .map(({ cluster }) => cluster)
  const columns = {
    place: Int32Array.from(shuffled([...rows.keys()], 2)),
    cluster: Int32Array.from(rows, (row) => byAngle(row)[0] ?? 0),
  }
  const starts = Array.from(set.queries, seeded(3))
  const spread = [0.001, 0.01, 0.05, 0.2, 0.6].map((share): [string, Ranges] => [
    `${100 * share}% of rows`,
    (query) => {
      const low = Math.floor((starts[query] ?? 0) * (1 - share) * set.count)
      return { field: 'place', low, high: low + Math.round(share * set.count) }
    },
  ])
  const farthest = set.queries.map((query) => byAngle(query).at(-1) ?? 0)
  const far: Ranges = (query) => ({
    field: 'cluster',
    low: farthest[query] ?? 0,
    high: (farthest[query] ?? 0) + 1,
  })
  return {
    columns,
    cases: { ...Object.fromEntries(spread), [`the farthest of ${CLUSTERS} clusters`]: far },
  }
}

export async function filterSuite({ share, rounds, peers }: Settings): Promise<void> {
  const whole = loadVectors('glove', share)
  const set = { ...whole, queries: whole.queries.slice(0, QUERIES) }
  const { columns, cases } = casesFor(set)
  const engines = {
    nearish: nearishFiltered,
    ...(peers && { 'hnswlib-node': hnswlibFiltered, zvec: zvecFiltered }),
  }
  const built = Object.entries(engines).map(([name, engine]) => ({ name, ...engine(set, columns) }))
  const rows: Cell[][] = []
  for (const [label, ranges] of Object.entries(cases)) {
    const known = set.queries.map((_, query) => ranges(query))
    const truth = truthOf(set, label.replace(/[^\w.]+/g, '-'), (row, query) => {
      const { field, low, high } = known[query] ?? ranges(query)
      return (columns[field][row] as number) >= low && (columns[field][row] as number) < high
    })
    const ways = Object.fromEntries(built.map(({ name, search }) => [name, search(ranges)]))
    const rates = (await sweep(ways, truth, [RECALL], Math.min(rounds, 3))).map((curve) =>
      rateAt(curve, RECALL),
    )
    const byDefault = ways.nearish && measure(ways.nearish(0), truth)
    rows.push([
      label,
      ...rates,
      ratio(rates[0], rates[1]),
      byDefault?.recall.toFixed(3),
      byDefault?.rate,
    ])
  }
  const head = [
    'Filter admits',
    ...Object.keys(engines),
    '÷ hnswlib-node',
    'Default recall',
    'Default q/s',
  ]
  printTable(
    `Filtered ${set.title}, ${figure(set.count)} rows: q/s at a recall of ${RECALL} or more`,
    head,
    rows,
  )
  for (const { close } of built) close()
}
