// Recall against queries per second, for several contenders side by side.

import { median, residentBytes, timed } from '../clock.js'
import type { Search } from './engine.js'
import { recallOf, type Truth } from './truth.js'

const EFFORTS = [10, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048]
const ENOUGH = 0.992
/** Shorter passes are repeated, as the clock would say more of the machine than of the engine. */
const LEAST_SECONDS = 0.1

export interface Point {
  effort: number
  recall: number
  rate: number
}

export interface Curve {
  name: string
  points: Point[]
}

export function measure(search: Search, truth: Truth): { recall: number; rate: number } {
  const { result, seconds } = timed(() => {
    const end = performance.now() + 1000 * LEAST_SECONDS
    for (let passes = 1; ; passes++) {
      const found = truth.map((_, query) => search(query))
      if (performance.now() >= end) return { found, passes }
    }
  })
  return { recall: recallOf(result.found, truth), rate: (result.passes * truth.length) / seconds }
}

/**
 * Raises each contender's effort until its recall is enough. Contenders take turns, `rounds` times
 * over, so that a slow spell of the machine falls on all alike. A rate is the median of its rounds.
 */
export async function sweep(
  ways: Record<string, (effort: number) => Search>,
  truth: Truth,
  rounds: number,
): Promise<Curve[]> {
  const runs = Object.entries(ways).map(([name, make]) => ({ name, make, samples: [] as Point[] }))
  for (let round = 0; round < rounds; round++) {
    for (const { make, samples } of runs) {
      for (const effort of EFFORTS) {
        const point = { effort, ...measure(make(effort), truth) }
        samples.push(point)
        if (point.recall >= ENOUGH) break
        await residentBytes()
      }
    }
  }
  return runs.map(({ name, samples }) => ({
    name,
    points: EFFORTS.flatMap((effort) => {
      const same = samples.filter((point) => point.effort === effort)
      return same
        .slice(0, 1)
        .map((first) => ({ ...first, rate: median(same.map(({ rate }) => rate)) }))
    }),
  }))
}

/** Queries per second at `recall`, interpolated on a log scale. Undefined if it is not reached. */
export function rateAt({ points }: Curve, recall: number): number | undefined {
  const at = points.findIndex((point) => point.recall >= recall)
  const [below, above] = [points[at - 1], points[at]]
  if (!below || !above) return above?.rate
  const share = (recall - below.recall) / (above.recall - below.recall)
  return below.rate * (above.rate / below.rate) ** share
}
