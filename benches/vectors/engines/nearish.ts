import { type Hit, VectorIndex } from '../../../dist/index.js'
import type { VectorSet } from '../../datasets/vectors.js'
import type { Engine, FilterEngine } from '../engine.js'

export function keysOf(set: VectorSet): string[] {
  return Array.from({ length: set.count }, (_, row) => String(row))
}

export function rowsOf(hits: Hit[]): number[] {
  return hits.map((hit) => Number(hit.key))
}

export const nearish: Engine = (set) => {
  const keys = keysOf(set)
  return () => {
    const index = new VectorIndex({ dim: set.dim, metric: set.metric })
    index.upsertMany({ keys, vectors: set.vectors })
    const search = (ef?: number) => (query: number) =>
      rowsOf(index.search(set.queries[query] ?? [], { ef }))
    return { ways: { nearish: search }, byDefault: search(), close: () => index.close() }
  }
}

export const nearishFiltered: FilterEngine = (set, { place, cluster }) => {
  const index = new VectorIndex({
    dim: set.dim,
    metric: set.metric,
    fields: { place: 'number', cluster: 'number' },
  })
  const metadata = Array.from(place, (_, row) => ({ place: place[row], cluster: cluster[row] }))
  index.upsertMany({ keys: keysOf(set), vectors: set.vectors, metadata })
  return {
    search: (ranges) => (effort) => (query) => {
      const { field, low, high } = ranges(query)
      const filter = { [field]: { $gte: low, $lt: high } }
      return rowsOf(index.search(set.queries[query] ?? [], { filter, ef: effort || undefined }))
    },
    close: () => index.close(),
  }
}
