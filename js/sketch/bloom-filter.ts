import { optionalBoolean, optionalInteger, optionalNumber, readObject } from '../input/arguments.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { Resource } from '../structure/resource.js'
import { Batch } from './batch.js'
import { type DumpChunk, fromChunks } from './dump.js'
import { ADD, type Item, ItemCaller } from './item.js'
import type { Items } from './items.js'
import { MembershipFilter, type MembershipFilterInfo } from './membership-filter.js'
import { LAYOUT_OPTIONS, type LayoutOptions, readLayoutOptions, withLayout } from './options.js'

/** The options of a new {@link BloomFilter}. */
export interface BloomFilterOptions extends LayoutOptions {
  /**
   * The number of items that the first layer holds. The default is 100. Set it near the true
   * number, since each further layer slows every call and takes more bits an item.
   */
  capacity?: number | undefined
  /** The highest false positive rate, however far the filter grows. The default is 0.01. */
  errorRate?: number | undefined
  /** Whether a full filter adds a layer rather than throwing `FULL`. The default is `true`. */
  scaling?: boolean | undefined
  /** Each layer holds this many times the items of the last, from 1 to 32,768. The default is 2. */
  expansion?: number | undefined
  /**
   * Each layer's error rate is this fraction of the last one's. The default is 0.5. Nearer to 1,
   * the first layers are larger and the later ones smaller.
   */
  tighteningRatio?: number | undefined
  /** Makes the constructor throw `LIMIT_EXCEEDED` unless the filter can grow to this many items. */
  validateScaleTo?: number | undefined
}

/** The options and the state of a {@link BloomFilter}. */
export interface BloomFilterInfo extends MembershipFilterInfo {
  /** The number of items that the present layers can hold. */
  capacity: number
  /** The `capacity` option. */
  initialCapacity: number
  /** The capacity once the filter can grow no more. */
  maxScaledCapacity: number
  /** The `errorRate` option. */
  errorRate: number
  /** The `scaling` option. */
  scaling: boolean
  /** The `tighteningRatio` option. */
  tighteningRatio: number
}

const KIND = 'BloomFilter'
const KNOWN = [
  'capacity',
  'errorRate',
  'scaling',
  'expansion',
  'tighteningRatio',
  'validateScaleTo',
  ...LAYOUT_OPTIONS,
] as const

function create(options: unknown): Resource {
  const given = readObject('options', options, KNOWN)
  const checked = {
    capacity: optionalInteger('capacity', given.capacity),
    errorRate: optionalNumber('errorRate', given.errorRate),
    scaling: optionalBoolean('scaling', given.scaling),
    expansion: optionalInteger('expansion', given.expansion),
    tighteningRatio: optionalNumber('tighteningRatio', given.tighteningRatio),
    validateScaleTo: optionalInteger('validateScaleTo', given.validateScaleTo),
    ...readLayoutOptions(given),
  }
  return new Resource(KIND, (addon) => addon.bloomCreate(checked))
}

/**
 * A scalable Bloom filter, which tests whether an item has been seen. It has no false negatives,
 * and its false positive rate is at most `errorRate`.
 *
 * @example
 * const seen = new BloomFilter({ capacity: 1e6, errorRate: 0.001 })
 * seen.add('a') // => true
 * seen.has('b') // => false
 */
export class BloomFilter extends MembershipFilter<BloomFilter> {
  readonly #resource: Resource
  readonly #one: ItemCaller

  constructor(options: BloomFilterOptions = {}) {
    const resource = options instanceof Resource ? options : create(options)
    const one = new ItemCaller(resource)
    super(KIND, resource, one)
    this.#resource = resource
    this.#one = one
  }

  /** Restores a filter from the result of {@link toBytes}. */
  static fromBytes(bytes: Uint8Array): BloomFilter {
    return new BloomFilter(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load(path: string | URL): Promise<BloomFilter> {
    return new BloomFilter((await Resource.load(KIND, path)) as never)
  }

  /** Restores a filter from the chunks of {@link scanDump} or of RedisBloom's `BF.SCANDUMP`. */
  static fromChunks(chunks: Iterable<DumpChunk>): BloomFilter {
    return new BloomFilter(fromChunks(KIND, chunks) as never)
  }

  /** Adds an item, and returns whether it was new. Throws `FULL` if there is no room for it. */
  add(item: Item): boolean {
    if (arguments.length > 1) refuseExtra('add', arguments, 1)
    return this.#one.call(ADD, item) === 1
  }

  /**
   * Adds each item, and returns 1 for those that were new. After `FULL`, the first `error.added`
   * items have been added.
   */
  addMany(items: Items): Uint8Array {
    refuseExtra('addMany', arguments, 1)
    return new Batch(this.#resource, 'write', items).flags((addon, handle, column, out) =>
      addon.bloomAddMany(handle, column, out),
    )
  }

  info(): BloomFilterInfo {
    return withLayout(this.#resource.now('read', (addon, handle) => addon.bloomInfo(handle)))
  }

  clone(): BloomFilter {
    return new BloomFilter(this.#resource.clone() as never)
  }
}
