import type { VectorSet } from '../datasets/vectors.js'

/** The settings that peers are built with. */
export const M = 16
export const EF_CONSTRUCTION = 200

/** Gives the rows found for a query, by its number. */
export type Search = (query: number) => number[]

interface Built {
  /** The ways to search this index, by name. Each makes a search of the given effort, or `ef`. */
  ways: Record<string, (effort: number) => Search>
  /** A search with no options, where the engine picks its own effort. */
  byDefault?: Search
  close(): void
}

/** Converts the data to the form that the engine takes. Only the returned build is timed. */
export type Engine = (set: VectorSet) => () => Built

/** Two numbers for each row: its place in a shuffle, and the cluster that it is in. */
export type Columns = Record<'place' | 'cluster', Int32Array>

/** For each query, the rows whose field is at least `low` and under `high`. */
export type Ranges = (query: number) => { field: keyof Columns; low: number; high: number }

export type FilterEngine = (
  set: VectorSet,
  columns: Columns,
) => { search(ranges: Ranges): (effort: number) => Search; close(): void }
