// Exact neighbours by plain arithmetic, so that no engine marks its own work.

import { cached } from '../datasets/cache.js'
import { splitRows, type VectorSet } from '../datasets/vectors.js'

export const K = 10

/** The rows nearest to each query. */
export type Truth = Set<number>[]

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0
  for (let i = 0; i < a.length; i++) sum += (a[i] as number) * (b[i] as number)
  return sum
}

function nearest(set: VectorSet, allowed: Allowed): Int32Array {
  const rows = splitRows(set.vectors, set.dim).map((vector) => ({
    vector,
    square: dot(vector, vector),
  }))
  const found = set.queries.flatMap((query, number) => {
    const best: { row: number; score: number }[] = []
    rows.forEach(({ vector, square }, row) => {
      if (!allowed(row, number)) return
      const product = dot(query, vector)
      const score = set.metric === 'l2' ? square - 2 * product : -product / Math.sqrt(square)
      if (score >= (best[K - 1]?.score ?? Number.POSITIVE_INFINITY)) return
      best.push({ row, score })
      best.sort((a, b) => a.score - b.score).splice(K)
    })
    return Array.from({ length: K }, (_, rank) => best[rank]?.row ?? -1)
  })
  return Int32Array.from(found)
}

type Allowed = (row: number, query: number) => boolean

/** `label` must name the choice of rows that `allowed` makes, since the answer is cached by it. */
export function truthOf(set: VectorSet, label = 'all', allowed: Allowed = () => true): Truth {
  const name = `${set.name}-${set.count}-${set.queries.length}-${label}.truth`
  const rows = new Int32Array(cached(name, () => nearest(set, allowed)))
  return set.queries.map(
    (_, query) => new Set(rows.subarray(query * K, (query + 1) * K).filter((row) => row >= 0)),
  )
}

export function recallOf(found: number[][], truth: Truth): number {
  const right = truth.flatMap((rows, query) =>
    [...rows].filter((row) => found[query]?.includes(row)),
  )
  return right.length / truth.reduce((sum, rows) => sum + rows.size, 0)
}
