// The sketches that a window can hold, and the checks on the function that makes them.

import { NearishError } from '../../errors.js'
import { invalid } from '../../input/messages.js'
import { resourceOf } from '../../structure/structure.js'
import { BloomFilter } from '../bloom-filter.js'
import { CountMinSketch } from '../count-min-sketch.js'
import { CuckooFilter } from '../cuckoo-filter.js'
import { HyperLogLog } from '../hyper-log-log.js'
import { TDigest } from '../t-digest.js'
import { type ItemType, TopK } from '../top-k.js'

/** Any of the six sketches. */
export type Sketch =
  BloomFilter | CuckooFilter | CountMinSketch | TDigest | TopK<ItemType> | TopK | HyperLogLog

/** In the order of their kinds in a snapshot's header, from 2. */
export const SKETCHES = { BloomFilter, CuckooFilter, CountMinSketch, TDigest, TopK, HyperLogLog }

/** The class name of a sketch. */
export type SketchName = keyof typeof SKETCHES

/** All that has been handed to any window, which closes what it holds. */
const taken = new WeakSet<object>()

function isSketch(value: unknown): value is Sketch {
  return Object.values(SKETCHES).some((Class) => value instanceof Class)
}

export function isEmpty(sketch: Sketch): boolean {
  const { count, total, size }: { bytes: number; count?: number; total?: number; size?: number } =
    sketch.info()
  return (count ?? total ?? size) === 0
}

/** Equal for two empty sketches that have the same options. */
function shapeOf(sketch: Sketch): Record<string, unknown> {
  return { class: resourceOf(sketch).kind, ...sketch.info(), bytes: undefined }
}

/** Makes the sketches of a window: each new, empty, and able to merge with the others. */
export class Maker<Made extends Sketch> {
  readonly #make: () => unknown
  #shape: Record<string, unknown> | undefined

  constructor(make: () => unknown) {
    this.#make = make
  }

  /** Known once a sketch has been made. */
  get name(): SketchName {
    return this.#shape?.class as SketchName
  }

  /** A sketch that is refused stays open, as it may be in use elsewhere. */
  make(): Made {
    const make = this.#make
    const sketch = make()
    if (!isSketch(sketch)) throw invalid('what make() gives', 'a sketch that merges', sketch)
    if (taken.has(sketch) || !isEmpty(sketch)) {
      throw new NearishError(
        'INVALID_ARGUMENT',
        'make() must give a new, empty sketch each time, and gave one that has been used',
      )
    }
    const shape = shapeOf(sketch)
    this.#shape ??= shape
    for (const [name, first] of Object.entries(this.#shape)) {
      if (Object.is(shape[name], first)) continue
      throw new NearishError(
        'INCOMPATIBLE',
        `make() must give sketches that merge, but ${name} was ${first} and then ${shape[name]}`,
      )
    }
    taken.add(sketch)
    return sketch as Made
  }
}
