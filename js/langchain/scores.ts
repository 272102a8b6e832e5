import { type Metric, readChoice } from '../internal.js'

/** What the scores of a store mean. */
export interface ScoreOptions {
  /**
   * With the default, `'distance'`, lower scores are nearer. With `'similarity'` higher scores are
   * nearer, as LangChain's retrievers assume. A similarity is the cosine or the inner product
   * itself, and under `'l2'` it is 1 / (1 + distance).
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
