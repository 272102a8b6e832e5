// What the Bloom and cuckoo filters have in common.

import { refuseExtra } from '../input/extra-arguments.js'
import type { Resource } from '../structure/resource.js'
import { mergeable, Structure } from '../structure/structure.js'
import { Batch } from './batch.js'
import { type DumpChunk, scanDump } from './dump.js'
import { HAS, type Item, type ItemCaller } from './item.js'
import type { Items } from './items.js'
import type { Layout } from './options.js'

const CALLS = {
  BloomFilter: { size: 'bloomSize', hasMany: 'bloomHasMany', merge: 'bloomMerge' },
  CuckooFilter: { size: 'cuckooSize', hasMany: 'cuckooHasMany', merge: 'cuckooMerge' },
} as const

/** The state that both kinds of filter report. */
export interface MembershipFilterInfo {
  /** The number of items, as the filter's `size` counts them. */
  size: number
  /** The number of sub-filters. It rises each time the filter grows. */
  layers: number
  /** The false positive rate at present. A merge can take it past `errorRate`. */
  estimatedErrorRate: number
  /** The `expansion` option. */
  expansion: number
  /** The `layout` option. */
  layout: Layout
  /** The `seed` option. */
  seed: number
  /** The `maxBytes` option. */
  maxBytes: number
  /** The memory that the filter holds. */
  bytes: number
}

/** A set that can give false positives, but never false negatives. */
export abstract class MembershipFilter<Self> extends Structure {
  readonly #resource: Resource
  readonly #one: ItemCaller
  readonly #calls: (typeof CALLS)[keyof typeof CALLS]

  /** @internal */
  constructor(kind: keyof typeof CALLS, resource: Resource, one: ItemCaller) {
    super(resource)
    this.#resource = resource
    this.#one = one
    this.#calls = CALLS[kind]
  }

  abstract override info(): MembershipFilterInfo

  /**
   * The number of items. A Bloom filter counts those that were new when they were added, and
   * estimates after a merge. A cuckoo filter counts those added, less those deleted.
   */
  get size(): number {
    return this.#resource.now('read', (addon, handle) => addon[this.#calls.size](handle))
  }

  /** Returns `false` if the item is certainly absent, and `true` if it is probably present. */
  has(item: Item): boolean {
    if (arguments.length > 1) refuseExtra('has', arguments, 1)
    return this.#one.call(HAS, item) === 1
  }

  /** Returns the result of {@link has} for each item, as 1 or 0. */
  hasMany(items: Items): Uint8Array {
    refuseExtra('hasMany', arguments, 1)
    return new Batch(this.#resource, 'read', items).flags((addon, handle, column, out) =>
      addon[this.#calls.hasMany](handle, column, out),
    )
  }

  /** Adds the items of a filter that has the same options. After an error, nothing has changed. */
  merge(other: Self): void {
    refuseExtra('merge', arguments, 1, 'weight')
    this.#resource.combine(mergeable(this.#resource.kind, other), (addon, ours, theirs) =>
      addon[this.#calls.merge](ours, theirs),
    )
  }

  /**
   * Returns the filter's present contents in chunks. In the `'redis'` layout, `BF.LOADCHUNK` or
   * `CF.LOADCHUNK` takes them.
   */
  scanDump(): IterableIterator<DumpChunk> {
    return scanDump(this.#resource, this.info().layout)
  }
}
