import type { Filter } from './filter-types.js'
import type { FloatMetric, Hit, KeyType, Metadata, Metric, SearchOptions, Vector } from './types.js'

/** The options of {@link VectorIndex.searchText}. */
export interface TextSearchOptions<Where = Filter>
  extends Pick<
    SearchOptions<Where>,
    'k' | 'filter' | 'groupBy' | 'includeMetadata' | 'includeVector'
  > {
  /** The text fields to search, which count as one text. The default is all of them. */
  fields?: readonly string[] | undefined
}

/** The options of {@link VectorIndex.searchHybrid}. */
export interface HybridSearchOptions<Where = Filter>
  extends SearchOptions<Where>,
    TextSearchOptions<Where> {
  /** The text's share of each score, from 0 to 1. The rest is the vector's. The default is 0.5. */
  textWeight?: number | undefined
}

/** The two forms of one query. */
export interface HybridQuery {
  /** The query's words. */
  text: string
  /** The query's embedding. */
  vector: Vector
}

/** A row that {@link VectorIndex.searchText} found. */
export interface TextHit<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> extends Omit<Hit<K, M, Meta>, 'distance'> {
  /** The row's BM25 score, which is above 0. Higher is better. */
  score: number
}

/** A row that {@link VectorIndex.searchHybrid} found. */
export interface HybridHit<
  K extends KeyType = 'string',
  M extends Metric = FloatMetric,
  Meta = Metadata,
> extends Hit<K, M, Meta> {
  /**
   * A score from 0 to 1, where 1 is the best by both text and vector. Scores of different searches
   * cannot be compared.
   */
  score: number
}

/** The option that the async form of a search adds. */
export interface Abortable {
  /** Aborts the search. */
  signal?: AbortSignal | undefined
}
