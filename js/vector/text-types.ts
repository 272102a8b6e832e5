import type { Filter } from './filter-types.js'
import type { FloatMetric, Hit, KeyType, Metadata, Metric, SearchOptions, Vector } from './types.js'

/** What `searchText` takes. */
export interface TextSearchOptions<Where = Filter>
  extends Pick<
    SearchOptions<Where>,
    'k' | 'filter' | 'groupBy' | 'includeMetadata' | 'includeVector'
  > {
  /** The text fields to look in, which count as one text. Default all. */
  fields?: readonly string[] | undefined
}

/** What `searchHybrid` takes. */
export interface HybridSearchOptions<Where = Filter>
  extends SearchOptions<Where>,
    TextSearchOptions<Where> {
  /** The text's share of each score, from 0 to 1. The rest is the vector's. Default 0.5. */
  textWeight?: number | undefined
}

/** A question as its words and as its embedding. */
export interface HybridQuery {
  text: string
  vector: Vector
}

/** A row that `searchText` found. */
export interface TextHit<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> extends Omit<Hit<K, M, Meta>, 'distance'> {
  /** Its BM25 score, which is above 0. More is better. */
  score: number
}

/** A row that `searchHybrid` found. */
export interface HybridHit<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> extends Hit<K, M, Meta> {
  /** From 0 to 1, where 1 is the best by both text and vector. It compares only within one search. */
  score: number
}

/** What the async form of a search takes as well. */
export interface Abortable {
  /** Stops the search. */
  signal?: AbortSignal | undefined
}
