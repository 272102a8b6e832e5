import { NearishError } from '../errors.js'
import { optionalInteger, optionalNumber, readInteger, readObject } from '../input/arguments.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { invalid } from '../input/messages.js'
import { Resource } from '../structure/resource.js'
import { mergeable, Structure } from '../structure/structure.js'
import { Batch, type Counts } from './batch.js'
import { ADD, COUNT, type Item, ItemCaller } from './item.js'
import type { Items } from './items.js'
import { readSketchOptions, SKETCH_OPTIONS, type SketchOptions } from './options.js'

/**
 * The options of a new {@link CountMinSketch}. Give either `width` and `depth`, or `error` and
 * `probability`.
 */
export interface CountMinSketchOptions extends SketchOptions {
  /** The number of 8-byte counters in a row. The default is ⌈2 / `error`⌉. */
  width?: number | undefined
  /** The number of rows. The default is ⌈log₂(1 / `probability`)⌉. */
  depth?: number | undefined
  /** How far an estimate may be too high, as a fraction of the total. The default is 0.001. */
  error?: number | undefined
  /** The chance that an estimate is further off than `error`. The default is 0.01. */
  probability?: number | undefined
}

/** The options and the state of a {@link CountMinSketch}. */
export interface CountMinSketchInfo {
  /** The number of counters in a row. */
  width: number
  /** The number of rows. */
  depth: number
  /** The sum of all counts. */
  total: number
  /** The `seed` option. */
  seed: number
  /** The `maxBytes` option. */
  maxBytes: number
  /** The memory that the sketch holds. */
  bytes: number
}

const KIND = 'CountMinSketch'
const KNOWN = ['width', 'depth', 'error', 'probability', ...SKETCH_OPTIONS] as const

function create(options: unknown): Resource {
  const given = readObject('options', options, KNOWN)
  const { width, depth, error, probability } = given
  if ((width ?? depth) !== undefined && (error ?? probability) !== undefined) {
    throw new NearishError(
      'INVALID_ARGUMENT',
      'give width and depth, or error and probability, not both',
    )
  }
  const checked = {
    width: optionalInteger('width', width),
    depth: optionalInteger('depth', depth),
    error: optionalNumber('error', error) ?? 0.001,
    probability: optionalNumber('probability', probability) ?? 0.01,
    ...readSketchOptions(given),
  }
  return new Resource(KIND, (addon) => addon.countMinCreate(checked))
}

/**
 * Estimates how often each item has occurred. An estimate can be too high, but never too low.
 *
 * @example
 * const views = new CountMinSketch({ error: 0.001, probability: 0.01 })
 * views.add('/home', 3)
 * views.estimate('/home') // => 3
 */
export class CountMinSketch extends Structure {
  readonly #resource: Resource
  readonly #one: ItemCaller

  constructor(options: CountMinSketchOptions = {}) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
    this.#one = new ItemCaller(resource)
  }

  /** Restores a sketch from the result of {@link toBytes}. */
  static fromBytes(bytes: Uint8Array): CountMinSketch {
    return new CountMinSketch(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load(path: string | URL): Promise<CountMinSketch> {
    return new CountMinSketch((await Resource.load(KIND, path)) as never)
  }

  /** The sum of all counts. An add that would take it past 2⁵³ − 1 throws `LIMIT_EXCEEDED`. */
  get total(): number {
    return this.info().total
  }

  /** Counts an item `count` times, or once, and returns its new estimate. */
  add(item: Item, count = 1): number {
    if (arguments.length > 2) refuseExtra('add', arguments, 2)
    readInteger('count', count, 0)
    return this.#one.call(ADD, item, count)
  }

  /** Returns the result of {@link add} for each item. */
  addMany(items: Items, counts?: Counts): Float64Array {
    return new Batch(this.#resource, 'write', items, counts).numbers(
      (addon, handle, column, out, part) => addon.countMinAddMany(handle, column, out, part),
    )
  }

  /** Returns an estimate that is at least the item's true count. */
  estimate(item: Item): number {
    if (arguments.length > 1) refuseExtra('estimate', arguments, 1)
    return this.#one.call(COUNT, item)
  }

  /** Returns the {@link estimate} of each item. */
  estimateMany(items: Items): Float64Array {
    refuseExtra('estimateMany', arguments, 1)
    return new Batch(this.#resource, 'read', items).numbers((addon, handle, column, out) =>
      addon.countMinEstimateMany(handle, column, out),
    )
  }

  /**
   * Adds the counts of a sketch that has the same options, `weight` times. A weight of −1 takes
   * back a sketch that was merged before.
   */
  merge(other: CountMinSketch, weight = 1): void {
    refuseExtra('merge', arguments, 2)
    if (!Number.isSafeInteger(weight)) throw invalid('weight', 'an integer', weight)
    this.#resource.combine(mergeable(KIND, other), (addon, ours, theirs) =>
      addon.countMinMerge(ours, theirs, weight),
    )
  }

  info(): CountMinSketchInfo {
    return this.#resource.now('read', (addon, handle) => addon.countMinInfo(handle))
  }

  clone(): CountMinSketch {
    return new CountMinSketch(this.#resource.clone() as never)
  }
}
