import { type Hit, VectorIndex } from '../../../dist/index.js'
import type { VectorSet } from '../../datasets/vectors.js'
import type { Engine } from '../engine.js'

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
