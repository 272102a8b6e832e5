import { type Metric, readChoice } from '../internal.js'

/** What the scores of a store mean. */
export interface ScoreOptions {
  /**
   * Default `'distance'`: the lower, the nearer. With `'similarity'` the higher is the nearer, which
   * LangChain's retrievers assume. It is the cosine or the dot product itself, and under `'l2'` it is
   * 1 / (1 + distance).
   */
  score?: 'distance' | 'similarity' | undefined
}

/** How a hit's distance becomes its score. */
export function scoring(score: unknown, metric: Metric = 'cosine'): (distance: number) => number {
  if (readChoice('score', score, ['distance', 'similarity']) === 'distance')
    return (distance) => distance
  return metric === 'cosine' || metric === 'ip'
    ? (distance) => 1 - distance
    : (distance) => 1 / (1 + distance)
}
