import { optionalBoolean, optionalInteger, optionalNumber, readObject } from '../input/arguments.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { Resource } from '../structure/resource.js'
import { Batch } from './batch.js'
import { type DumpChunk, fromChunks } from './dump.js'
import { ADD, ADD_IF_ABSENT, COUNT, DELETE, type Item, ItemCaller } from './item.js'
import type { Items } from './items.js'
import { MembershipFilter, type MembershipFilterInfo } from './membership-filter.js'
import { LAYOUT_OPTIONS, type LayoutOptions, readLayoutOptions, withLayout } from './options.js'

/** The options of a new {@link CuckooFilter}. */
export interface CuckooFilterOptions extends LayoutOptions {
  /**
   * The number of items that the first layer holds. The default is 1,024. Each further layer slows
   * every call.
   */
  capacity?: number | undefined
  /**
   * The highest false positive rate, however far the filter grows. It is at least 1e-12, and the
   * default is 0.01. The `'redis'` layout has 8-bit fingerprints, and does not take this option.
   */
  errorRate?: number | undefined
  /**
   * The number of fingerprints in a bucket, up to 255. The default is 4, or 2 in the `'redis'`
   * layout. Larger buckets reach a higher load, and need longer fingerprints.
   */
  bucketSize?: number | undefined
  /**
   * The most fingerprints that an insert may move before the filter must grow, up to 65,535. The
   * default is 500, or 20 in the `'redis'` layout.
   */
  maxIterations?: number | undefined
  /**
   * Each layer is this many times as large as the last, rounded up to a power of two. With 0 the
   * filter never grows. The default is 2, or 1 in the `'redis'` layout.
   */
  expansion?: number | undefined
}

/** The options and the state of a {@link CuckooFilter}. */
export interface CuckooFilterInfo extends MembershipFilterInfo {
  /** The number of items that the first layer holds. */
  capacity: number
  /**
   * The number of deletes that found their item. The `'redis'` layout resets it when it compacts.
   */
  deleted: number
  /** The number of buckets in the first layer. */
  buckets: number
  /** The `bucketSize` option. */
  bucketSize: number
  /** The length of a fingerprint in the newest layer. */
  fingerprintBits: number
  /** The `errorRate` option, which the `'redis'` layout lacks. */
  errorRate?: number
  /** The `maxIterations` option. */
  maxIterations: number
}

const KIND = 'CuckooFilter'
const KNOWN = [
  'capacity',
  'errorRate',
  'bucketSize',
  'maxIterations',
  'expansion',
  ...LAYOUT_OPTIONS,
] as const

function create(options: unknown): Resource {
  const given = readObject('options', options, KNOWN)
  const checked = {
    capacity: optionalInteger('capacity', given.capacity),
    errorRate: optionalNumber('errorRate', given.errorRate),
    bucketSize: optionalInteger('bucketSize', given.bucketSize),
    maxIterations: optionalInteger('maxIterations', given.maxIterations),
    expansion: optionalInteger('expansion', given.expansion, 0),
    ...readLayoutOptions(given),
  }
  return new Resource(KIND, (addon) => addon.cuckooCreate(checked))
}

/**
 * A cuckoo filter, which tests membership as a Bloom filter does and can also delete. It keeps one
 * copy of an item for each time that it was added.
 *
 * @example
 * const active = new CuckooFilter({ capacity: 1e6 })
 * active.add('a')
 * active.delete('a') // => true
 */
export class CuckooFilter extends MembershipFilter<CuckooFilter> {
  readonly #resource: Resource
  readonly #one: ItemCaller

  constructor(options: CuckooFilterOptions = {}) {
    const resource = options instanceof Resource ? options : create(options)
    const one = new ItemCaller(resource)
    super(KIND, resource, one)
    this.#resource = resource
    this.#one = one
  }

  /** Restores a filter from the result of {@link toBytes}. */
  static fromBytes(bytes: Uint8Array): CuckooFilter {
    return new CuckooFilter(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load(path: string | URL): Promise<CuckooFilter> {
    return new CuckooFilter((await Resource.load(KIND, path)) as never)
  }

  /** Restores a filter from the chunks of {@link scanDump} or of RedisBloom's `CF.SCANDUMP`. */
  static fromChunks(chunks: Iterable<DumpChunk>): CuckooFilter {
    return new CuckooFilter(fromChunks(KIND, chunks) as never)
  }

  /** Adds a copy of the item. Throws `FULL`, and loses nothing, if there is no room for it. */
  add(item: Item): void {
    if (arguments.length > 1) refuseExtra('add', arguments, 1)
    this.#one.call(ADD, item)
  }

  /** Adds the item unless {@link has} is true of it, and returns whether it did. */
  addIfAbsent(item: Item): boolean {
    if (arguments.length > 1) refuseExtra('addIfAbsent', arguments, 1)
    return this.#one.call(ADD_IF_ABSENT, item) === 1
  }

  /** Returns the number of copies of the item. It can be too high, but never too low. */
  count(item: Item): number {
    if (arguments.length > 1) refuseExtra('count', arguments, 1)
    return this.#one.call(COUNT, item)
  }

  /**
   * Removes one copy, and returns whether there was one. Delete only items that were added, since a
   * false positive removes another item's fingerprint.
   */
  delete(item: Item): boolean {
    if (arguments.length > 1) refuseExtra('delete', arguments, 1)
    return this.#one.call(DELETE, item) === 1
  }

  /**
   * Calls {@link add} for each item, or {@link addIfAbsent} with `ifAbsent`, and returns 1 for
   * those that were added. After `FULL`, the first `error.added` items have been dealt with.
   */
  addMany(items: Items, options: { ifAbsent?: boolean | undefined } = {}): Uint8Array {
    const ifAbsent =
      optionalBoolean('ifAbsent', readObject('options', options, ['ifAbsent']).ifAbsent) ?? false
    return new Batch(this.#resource, 'write', items).flags((addon, handle, column, out) =>
      addon.cuckooAddMany(handle, column, out, ifAbsent),
    )
  }

  /** Returns the result of {@link delete} for each item, as 1 or 0. */
  deleteMany(items: Items): Uint8Array {
    refuseExtra('deleteMany', arguments, 1)
    return new Batch(this.#resource, 'write', items).flags((addon, handle, column, out) =>
      addon.cuckooDeleteMany(handle, column, out),
    )
  }

  info(): CuckooFilterInfo {
    return withLayout(this.#resource.now('read', (addon, handle) => addon.cuckooInfo(handle)))
  }

  clone(): CuckooFilter {
    return new CuckooFilter(this.#resource.clone() as never)
  }
}
