import type { VectorSet } from '../datasets/vectors.js'

/** The settings that peers are built with. */
export const M = 16
export const EF_CONSTRUCTION = 200

/** Gives the rows found for a query, by its number. */
export type Search = (query: number) => number[]

export interface Built {
  /** The ways to search this index, by name. Each makes a search of the given effort, or `ef`. */
  ways: Record<string, (effort: number) => Search>
  /** A search with no options, where the engine picks its own effort. */
  byDefault?: Search
  close(): void
}

/** Converts the data to the form that the engine takes. Only the returned build is timed. */
export type Engine = (set: VectorSet) => () => Built
