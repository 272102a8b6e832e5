import { optionalBoolean, optionalInteger, optionalNumber, readObject } from '../arguments.js'
import { Resource } from '../resource.js'
import { mergeable, Structure } from '../structure.js'
import { Batch } from './batch.js'
import { type DumpChunk, fromChunks, scanDump } from './dump.js'
import { ADD, HAS, type Item, ItemCaller } from './item.js'
import type { Items } from './items.js'
import {
  isRedisLayout,
  type Layout,
  readSketchOptions,
  SKETCH_OPTIONS,
  type SketchOptions,
  withLayout,
} from './options.js'

/** What a new {@link BloomFilter} takes. */
export interface BloomFilterOptions extends SketchOptions {
  /** Items that the first layer holds. Default 100. Each further layer slows every call. */
  capacity?: number | undefined
  /** The most often that `has` is wrongly true, however far the filter grows. Default 0.01. */
  errorRate?: number | undefined
  /** Whether a full filter adds a layer, rather than throwing `FULL`. Default `true`. */
  scaling?: boolean | undefined
  /** Each layer holds this many times the items of the last, from 1 to 32,768. Default 2. */
  expansion?: number | undefined
  /**
   * Each layer has this share of the error rate of the last. Default 0.5. Nearer to 1, the first
   * layers are larger and the later ones smaller.
   */
  tighteningRatio?: number | undefined
  /** Throws `LIMIT_EXCEEDED` at once unless the filter can grow to this many items. */
  validateScaleTo?: number | undefined
  /** Default `'native'`. */
  layout?: Layout | undefined
}

/** What {@link BloomFilter.info} gives: the options in force, counts, and the `bytes` held. */
export interface BloomFilterInfo {
  /** Items that the present layers hold. */
  capacity: number
  /** The `capacity` option. */
  initialCapacity: number
  /** The capacity once the filter can grow no more. */
  maxScaledCapacity: number
  size: number
  layers: number
  errorRate: number
  /** The rate of false positives as the filter is now. A merge can take it past `errorRate`. */
  estimatedErrorRate: number
  scaling: boolean
  expansion: number
  tighteningRatio: number
  layout: Layout
  seed: number
  maxBytes: number
  bytes: number
}

const KIND = 'BloomFilter'
const KNOWN = [
  'capacity',
  'errorRate',
  'scaling',
  'expansion',
  'tighteningRatio',
  'validateScaleTo',
  'layout',
  ...SKETCH_OPTIONS,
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
    redis: isRedisLayout(given.layout),
    ...readSketchOptions(given),
  }
  return new Resource(KIND, (addon) => addon.bloomCreate(checked))
}

/**
 * Have I seen it? A no is always right; a yes is wrong at most `errorRate` of the time.
 *
 * @example
 * const seen = new BloomFilter({ capacity: 1e6, errorRate: 0.001 })
 * seen.add('a') // true: it is new
 * seen.has('a') // true
 */
export class BloomFilter extends Structure {
  readonly #resource: Resource
  readonly #one: ItemCaller

  constructor(options: BloomFilterOptions = {}) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
    this.#one = new ItemCaller(resource)
  }

  /** Reads what {@link toBytes} gave. */
  static fromBytes(bytes: Uint8Array): BloomFilter {
    return new BloomFilter(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads what {@link save} wrote, off the event loop. */
  static async load(path: string | URL): Promise<BloomFilter> {
    return new BloomFilter((await Resource.load(KIND, path)) as never)
  }

  /** Reads what {@link scanDump} or RedisBloom's BF.SCANDUMP gave. */
  static fromChunks(chunks: Iterable<DumpChunk>): BloomFilter {
    return new BloomFilter(fromChunks(KIND, chunks) as never)
  }

  /** The count of items that were new when added. After a merge it is an estimate. */
  get size(): number {
    return this.#resource.now('read', (addon, handle) => addon.bloomSize(handle))
  }

  /** Adds an item, and says whether it was new. Throws `FULL` if there is no room for it. */
  add(item: Item): boolean {
    return this.#one.call(ADD, item) === 1
  }

  /** Whether the item may have been added. */
  has(item: Item): boolean {
    return this.#one.call(HAS, item) === 1
  }

  /** {@link add} for each item: 1 if it was new. On `FULL`, `error.added` items went in. */
  addMany(items: Items): Uint8Array {
    return new Batch(this.#resource, 'write', items).flags((addon, handle, column, out) =>
      addon.bloomAddMany(handle, column, out),
    )
  }

  /** {@link has} for each item, as 1 or 0. */
  hasMany(items: Items): Uint8Array {
    return new Batch(this.#resource, 'read', items).flags((addon, handle, column, out) =>
      addon.bloomHasMany(handle, column, out),
    )
  }

  /** Adds the items of a filter that has the same options. */
  merge(other: BloomFilter): void {
    this.#resource.combine(mergeable(KIND, other), (addon, ours, theirs) =>
      addon.bloomMerge(ours, theirs),
    )
  }

  /** The filter as it is now, in chunks. In the `'redis'` layout, BF.LOADCHUNK takes them. */
  scanDump(): IterableIterator<DumpChunk> {
    return scanDump(this.#resource, this.info().layout)
  }

  info(): BloomFilterInfo {
    return withLayout(this.#resource.now('read', (addon, handle) => addon.bloomInfo(handle)))
  }

  clone(): BloomFilter {
    return new BloomFilter(this.#resource.clone() as never)
  }
}
