import { optionalInteger, readChoice } from '../input/arguments.js'

export interface SketchOptions {
  /** The seed of the hash function. Only sketches with equal seeds can merge. The default is 0. */
  seed?: number | undefined
  /** The most memory that the sketch may take. The default is 1 GiB. */
  maxBytes?: number | undefined
}

/**
 * How a sketch arranges its bits. `'native'` is the faster. `'redis'` is bit for bit what a server
 * holds, and takes no seed.
 */
export type Layout = 'native' | 'redis'

export const SKETCH_OPTIONS = ['seed', 'maxBytes'] as const

export function readSketchOptions(given: { seed?: unknown; maxBytes?: unknown }) {
  return {
    seed: optionalInteger('seed', given.seed, 0),
    maxBytes: optionalInteger('maxBytes', given.maxBytes),
  }
}

/** What the sketches that can move to and from a server all take. */
export interface LayoutOptions extends SketchOptions {
  /** Choose `'redis'` to move the sketch to or from a server. The default is `'native'`. */
  layout?: Layout | undefined
}

export const LAYOUT_OPTIONS = ['layout', ...SKETCH_OPTIONS] as const

export function readLayoutOptions(given: { [Name in keyof LayoutOptions]?: unknown }) {
  const redis = readChoice('layout', given.layout, ['native', 'redis']) === 'redis'
  return { redis, ...readSketchOptions(given) }
}

/** The info of a sketch, with its layout by name. */
export function withLayout<Info>({ redis, ...info }: Info & { redis: boolean }) {
  const layout: Layout = redis ? 'redis' : 'native'
  return { ...info, layout }
}
