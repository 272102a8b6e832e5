// One ranking from a remote index's two. It is crates/core/src/vector/ranking/fusion.rs for rows that
// lie on many shards, and a test holds the two to the same scores.

import type { HybridHit, HybridSearchOptions, KeyType } from '../internal.js'
import { partsFor } from './asking.js'
import type { Hashes } from './hashes.js'
import { leadersOf, type Ranked, type Wanted } from './leaders.js'
import type { Nearest } from './nearest.js'
import type { TextRanking } from './text-ranking.js'

/** Rows that are taken from each ranking, unless more hits are wanted. */
const DEPTH = 100

/** Where `value` lies between `worst`, which is 0, and the less `best`, which is 1. */
function scaled(value: number, best: number, worst: number): number {
  const share = (worst - value) / (worst - best)
  return Number.isFinite(share) ? Math.min(Math.max(share, 0), 1) : Number(value <= best)
}

const endsOf = (hits: Ranked[]) => [hits[0]?.distance ?? 0, hits.at(-1)?.distance ?? 0] as const

export async function findHybrid(
  hashes: Hashes,
  [nearest, vector]: [Nearest, Float32Array],
  text: TextRanking,
  options: HybridSearchOptions,
): Promise<HybridHit<KeyType>[]> {
  const { k = 10, groupBy, textWeight = 0.5 } = options
  const depth = Math.max(k, DEPTH)
  const both = (wanted: Wanted) =>
    Promise.all([
      nearest.best([vector], wanted).then((lists) => lists.flat()),
      textWeight > 0 ? text.best(wanted) : [],
    ])
  const [[byVector, byText], [nearLeaders, textLeaders]] = await Promise.all([
    both({ k: depth }),
    // A few large groups may fill both lists.
    groupBy === undefined ? ([[], []] as [Ranked[], Ranked[]]) : both({ k, groupBy }),
  ])

  const candidates = new Map([...byVector, ...nearLeaders].map((hit) => [hit.id, hit]))
  const others = [...byText, ...textLeaders].filter(({ id }) => !candidates.has(id))
  const distances = await nearest.measure(
    vector,
    others.map(({ key }) => hashes.hashOf(key)),
  )
  for (const hit of others) {
    const distance = distances.get(hit.id)
    if (distance !== undefined) candidates.set(hit.id, { ...hit, distance })
  }

  const texts = new Map(byText.map(({ id, distance }) => [id, distance]))
  const [[nearestEnd, farthestEnd], [best, last]] = [endsOf(byVector), endsOf(byText)]
  const ranked = Array.from(candidates.values(), (hit) => {
    const words = texts.get(hit.id)
    const byWords = words === undefined ? 0 : scaled(words, best, byText.length < depth ? 0 : last)
    const byDistance = scaled(hit.distance, nearestEnd, farthestEnd)
    return {
      ...hit,
      words: words ?? 0,
      score: textWeight * byWords + (1 - textWeight) * byDistance,
    }
  }).sort((a, b) => b.score - a.score || a.words - b.words || a.distance - b.distance)
  return leadersOf(ranked, groupBy, hashes.fields)
    .slice(0, k)
    .map((hit) => ({
      key: hit.key,
      score: hit.score,
      distance: hit.distance,
      ...partsFor(hit, options),
    }))
}
