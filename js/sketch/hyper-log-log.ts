import { optionalInteger, readObject } from '../input/arguments.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { Resource } from '../structure/resource.js'
import { mergeable, resourceOf, Structure } from '../structure/structure.js'
import { Batch } from './batch.js'
import { ADD, type Item, ItemCaller } from './item.js'
import type { Items } from './items.js'
import {
  LAYOUT_OPTIONS,
  type Layout,
  type LayoutOptions,
  readLayoutOptions,
  withLayout,
} from './options.js'

/** The options of a new {@link HyperLogLog}. */
export interface HyperLogLogOptions extends LayoutOptions {
  /**
   * The sketch has 2^`precision` registers of one byte, and a standard error of 1.04 / √registers.
   * It is from 4 to 18. The default of 14 gives 0.81% in 16 KiB, and is the only one in the
   * `'redis'` layout.
   */
  precision?: number | undefined
}

/** The options and the state of a {@link HyperLogLog}. */
export interface HyperLogLogInfo {
  /** The `precision` option. */
  precision: number
  /** The estimated number of distinct items. */
  count: number
  /** The `layout` option. */
  layout: Layout
  /** The `seed` option. */
  seed: number
  /** The `maxBytes` option. */
  maxBytes: number
  /** The memory that the sketch holds. */
  bytes: number
}

const KIND = 'HyperLogLog'

function create(options: unknown): Resource {
  const given = readObject('options', options, ['precision', ...LAYOUT_OPTIONS])
  const precision = optionalInteger('precision', given.precision, 4)
  const { redis, seed, maxBytes } = readLayoutOptions(given)
  return new Resource(KIND, (addon) => addon.distinctCreate(redis, precision, seed, maxBytes))
}

/**
 * Estimates the number of distinct items (the cardinality) of a stream. By default its standard
 * error is at most 0.81%, from a few items up to billions.
 *
 * @example
 * const visitors = new HyperLogLog()
 * visitors.addMany(['ann', 'bo', 'ann'])
 * visitors.count() // => 2
 */
export class HyperLogLog extends Structure {
  readonly #resource: Resource
  readonly #one: ItemCaller

  constructor(options: HyperLogLogOptions = {}) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
    this.#one = new ItemCaller(resource)
  }

  /** Restores a sketch from the result of {@link toBytes}. */
  static fromBytes(bytes: Uint8Array): HyperLogLog {
    return new HyperLogLog(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load(path: string | URL): Promise<HyperLogLog> {
    return new HyperLogLog((await Resource.load(KIND, path)) as never)
  }

  /** Adds an item. Adding it again changes nothing. */
  add(item: Item): void {
    if (arguments.length > 1) refuseExtra('add', arguments, 1)
    this.#one.call(ADD, item)
  }

  /** Adds each item. */
  addMany(items: Items): void {
    refuseExtra('addMany', arguments, 1)
    new Batch(this.#resource, 'write', items).run((addon, handle, column) =>
      addon.distinctAddMany(handle, column),
    )
  }

  /** Returns the estimated number of distinct items, as a whole number. */
  count(): number {
    refuseExtra('count', arguments, 0)
    return this.info().count
  }

  /** Adds the items of a sketch that has the same options, exactly as if they had been added here. */
  merge(other: HyperLogLog): void {
    refuseExtra('merge', arguments, 1, 'weight')
    this.#resource.combine(mergeable(KIND, other), (addon, ours, theirs) =>
      addon.distinctMerge(ours, theirs),
    )
  }

  info(): HyperLogLogInfo {
    return withLayout(this.#resource.now('read', (addon, handle) => addon.distinctInfo(handle)))
  }

  clone(): HyperLogLog {
    return new HyperLogLog(this.#resource.clone() as never)
  }
}

/** The string that a server keeps a sketch of the `'redis'` layout in. */
export function toRedisString(sketch: HyperLogLog): Uint8Array {
  return resourceOf(sketch).now('read', (addon, handle) => addon.dumpParts(handle))[0] as Uint8Array
}

export function fromRedisString(string: Uint8Array): HyperLogLog {
  return new HyperLogLog(new Resource(KIND, (addon) => addon.dumpRestore(KIND, [string])) as never)
}
