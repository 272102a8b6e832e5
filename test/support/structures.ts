import { SKETCHES } from './sketches.js'

/** One of each kind of structure: how to `make` it, what it `answers`, and how to `write` to it. */
export const STRUCTURES = { ...SKETCHES }
