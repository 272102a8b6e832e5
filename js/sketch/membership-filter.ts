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

/** What the `info` of both filters gives. */
export interface MembershipFilterInfo {
  size: number
  layers: number
  /** The rate of false positives as the filter is now. A merge can take it past `errorRate`. */
  estimatedErrorRate: number
  expansion: number
  layout: Layout
  seed: number
  maxBytes: number
  bytes: number
}

/** A set that may wrongly say that it has an item, but never wrongly that it has not. */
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
   * The count of items held. A Bloom filter counts those that were new when added, and after a
   * merge it estimates. A cuckoo filter counts those added, less those deleted.
   */
  get size(): number {
    return this.#resource.now('read', (addon, handle) => addon[this.#calls.size](handle))
  }

  /** Whether the item may be there. */
  has(item: Item): boolean {
    if (arguments.length > 1) refuseExtra('has', arguments, 1)
    return this.#one.call(HAS, item) === 1
  }

  /** {@link has} for each item, as 1 or 0. */
  hasMany(items: Items): Uint8Array {
    refuseExtra('hasMany', arguments, 1)
    return new Batch(this.#resource, 'read', items).flags((addon, handle, column, out) =>
      addon[this.#calls.hasMany](handle, column, out),
    )
  }

  /** Adds the items of a filter that has the same options. On an error nothing changes. */
  merge(other: Self): void {
    refuseExtra('merge', arguments, 1, 'weight')
    this.#resource.combine(mergeable(this.#resource.kind, other), (addon, ours, theirs) =>
      addon[this.#calls.merge](ours, theirs),
    )
  }

  /**
   * The filter as it is now, in chunks. In the `'redis'` layout, BF.LOADCHUNK or CF.LOADCHUNK takes
   * them.
   */
  scanDump(): IterableIterator<DumpChunk> {
    return scanDump(this.#resource, this.info().layout)
  }
}
