// Recall against queries per second, for several contenders side by side.

import { middleMean, residentBytes, timed } from '../clock.js'
import type { Search } from './engine.js'
import { recallOf, type Truth } from './truth.js'

export const EFFORTS = [
  10, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048,
]
/** Shorter passes are repeated, as the clock would say more of the machine than of the engine. */
const LEAST_SECONDS = 0.1

interface Point {
  effort: number
  recall: number
  rate: number
}

export interface Curve {
  name: string
  points: Point[]
}

type Reading = Omit<Point, 'effort'>

/** Measures one contender at an effort. */
export type Gauge = (effort: number) => Reading | Promise<Reading>

/** A first pass is not timed, since a collection and the other contenders leave all caches cold. */
export function measure(search: Search, truth: Truth): Reading {
  const pass = () => truth.map((_, query) => search(query))
  const { result: found, seconds: cold } = timed(pass)
  let [passes, seconds] = [1, cold]
  // A slow pass is warm for nearly all of its time.
  if (cold < 5 * LEAST_SECONDS) {
    const start = performance.now()
    for (passes = 0, seconds = 0; seconds < LEAST_SECONDS; passes++) {
      pass()
      seconds = (performance.now() - start) / 1000
    }
  }
  return { recall: recallOf(found, truth), rate: (passes * truth.length) / seconds }
}

/** The points on either side of `recall`. */
function around(points: Point[], recall: number): [Point?, Point?] {
  const at = points.findIndex((point) => point.recall >= recall)
  return [points[at - 1], points[at]]
}

/**
 * Raises each contender's effort until its recall is enough. The points that decide its rate at
 * `recalls` are then timed `rounds` times in all, with the contenders taking turns, so that a slow
 * spell of the machine falls on all alike. Their rate is the mean of the middle half.
 */
export async function sweepGauges(
  gauges: Record<string, Gauge>,
  recalls: number[],
  rounds: number,
  efforts = EFFORTS,
): Promise<Curve[]> {
  const curves: (Curve & { gauge: Gauge })[] = []
  for (const [name, gauge] of Object.entries(gauges)) {
    const points: Point[] = []
    for (const effort of efforts) {
      points.push({ effort, ...(await gauge(effort)) })
      await residentBytes()
      // An engine that is still this far off is giving wrong answers, not slow ones.
      if (effort >= 128 && points.every((point) => point.recall < 0.2)) break
      // Codes that are too coarse bring no more recall, however many rows are read.
      const [earlier, last] = [points.at(-4), points.at(-1)]
      if (effort >= 128 && earlier && last && last.recall <= earlier.recall) break
      if (recalls.every((recall) => around(points, recall)[1])) break
    }
    curves.push({ name, gauge, points })
  }
  const rates = new Map<Point, number[]>()
  for (let round = 1; round < rounds; round++) {
    for (const recall of recalls) {
      for (const { gauge, points } of curves) {
        for (const point of around(points, recall)) {
          if (!point) continue
          const taken = [...(rates.get(point) ?? [point.rate]), (await gauge(point.effort)).rate]
          rates.set(point, taken)
          point.rate = middleMean(taken)
        }
      }
    }
  }
  return curves.map(({ name, points }) => ({ name, points }))
}

type Ways = Record<string, (effort: number) => Search>

export function gaugesOf(ways: Ways, truth: Truth): Record<string, Gauge> {
  return Object.fromEntries(
    Object.entries(ways).map(([name, make]) => [name, (effort) => measure(make(effort), truth)]),
  )
}

/** {@link sweepGauges} for searches in this process. */
export function sweep(ways: Ways, truth: Truth, recalls: number[], rounds: number) {
  return sweepGauges(gaugesOf(ways, truth), recalls, rounds)
}

/** Queries per second at `recall`, interpolated on a log scale. Undefined if it is not reached. */
export function rateAt({ points }: Curve, recall: number): number | undefined {
  const [below, above] = around(points, recall)
  if (!below || !above) return above?.rate
  const share = (recall - below.recall) / (above.recall - below.recall)
  return below.rate * (above.rate / below.rate) ** share
}
