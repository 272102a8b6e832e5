import {
  optionalInteger,
  optionalNumber,
  readChoice,
  readInteger,
  readObject,
} from '../input/arguments.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { decodeText } from '../runtime/text.js'
import { Resource } from '../structure/resource.js'
import { mergeable, Structure } from '../structure/structure.js'
import { Batch, type Counts } from './batch.js'
import { ADD, COUNT, HAS, type Item, ItemCaller } from './item.js'
import type { Items } from './items.js'
import { readSketchOptions, SKETCH_OPTIONS, type SketchOptions } from './options.js'

/** The form in which a {@link TopK} returns its items. */
export type ItemType = 'string' | 'bytes'

/** An item as a {@link TopK} returns it. */
type Listed<Type extends ItemType> = Type extends 'bytes' ? Uint8Array : string

/** The options of a new {@link TopK}. */
export interface TopKOptions<Type extends ItemType = 'string'> extends SketchOptions {
  /** The number of items on the list. */
  k: number
  /**
   * The number of 16-byte buckets in a row. The default is 16 × `k`, and at least 512. A less
   * skewed stream needs more, and more buckets also find a newly frequent item sooner.
   */
  width?: number | undefined
  /** The number of rows of buckets. The default is 3. */
  depth?: number | undefined
  /**
   * HeavyKeeper's decay: an item that collides with a count of c lowers it with a chance of
   * `decay`^c. The default is 0.9.
   */
  decay?: number | undefined
  /** Whether items are returned as strings or as bytes. The default is `'string'`. */
  itemType?: Type | undefined
}

/** The options and the state of a {@link TopK}. */
export interface TopKInfo {
  /** The `k` option. */
  k: number
  /** The `width` option. */
  width: number
  /** The `depth` option. */
  depth: number
  /** The `decay` option. */
  decay: number
  /** The `itemType` option. */
  itemType: ItemType
  /** The number of items on the list at present. */
  size: number
  /** The sum of all counts. */
  total: number
  /** The `seed` option. */
  seed: number
  /** The `maxBytes` option. */
  maxBytes: number
  /** The memory that the sketch holds. */
  bytes: number
}

const KIND = 'TopK'
const KNOWN = ['k', 'width', 'depth', 'decay', 'itemType', ...SKETCH_OPTIONS] as const

function create(options: unknown): Resource {
  const given = readObject('options', options, KNOWN)
  const checked = {
    k: readInteger('k', given.k),
    width: optionalInteger('width', given.width),
    depth: optionalInteger('depth', given.depth),
    decay: optionalNumber('decay', given.decay),
    binary: readChoice('itemType', given.itemType, ['string', 'bytes']) === 'bytes',
    ...readSketchOptions(given),
  }
  return new Resource(KIND, (addon) => addon.topCreate(checked))
}

/**
 * Lists the `k` most frequent items (the heavy hitters) of a stream. An item that has more than 1 /
 * (`k` + 1) of the total is always listed. A count can be too low, but never too high. The same
 * stream always gives the same list.
 *
 * @example
 * const top = new TopK({ k: 2 })
 * top.addMany(['a', 'b', 'a', 'c', 'a'])
 * top.list()[0] // => { item: 'a', count: 3 }
 */
export class TopK<Type extends ItemType = 'string'> extends Structure {
  readonly #resource: Resource
  readonly #one: ItemCaller
  readonly #binary: boolean

  constructor(options: TopKOptions<Type>) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
    this.#one = new ItemCaller(resource)
    this.#binary = resource.now('read', (addon, handle) => addon.topInfo(handle)).binary
  }

  /** Restores a sketch from the result of {@link toBytes}. */
  static fromBytes<Type extends ItemType = 'string'>(bytes: Uint8Array): TopK<Type> {
    return new TopK(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load<Type extends ItemType = 'string'>(path: string | URL): Promise<TopK<Type>> {
    return new TopK((await Resource.load(KIND, path)) as never)
  }

  /**
   * Counts an item `count` times, or once, and returns the item that it pushed off the list, if
   * any.
   */
  add(item: Item, count = 1): Listed<Type> | null {
    if (arguments.length > 2) refuseExtra('add', arguments, 2)
    readInteger('count', count, 0)
    if (this.#one.call(ADD, item, count) === 0) return null
    const pushedOff = this.#resource.now('read', (addon) => addon.topPushedOff())
    return this.#decode(pushedOff)
  }

  /** Counts each item. */
  addMany(items: Items, counts?: Counts): void {
    new Batch(this.#resource, 'write', items, counts).run((addon, handle, column, _, part) =>
      addon.topAddMany(handle, column, part),
    )
  }

  /** Returns whether the item is on the list. */
  has(item: Item): boolean {
    if (arguments.length > 1) refuseExtra('has', arguments, 1)
    return this.#one.call(HAS, item) === 1
  }

  /** Returns an estimate that is at most the item's true count. For a rare item it is often 0. */
  estimate(item: Item): number {
    if (arguments.length > 1) refuseExtra('estimate', arguments, 1)
    return this.#one.call(COUNT, item)
  }

  /** Returns up to `k` items, most frequent first. */
  list(): { item: Listed<Type>; count: number }[] {
    refuseExtra('list', arguments, 0)
    const { items, lengths, counts } = this.#resource.now('read', (addon, handle) =>
      addon.topList(handle),
    )
    let end = 0
    return lengths.map((length, at) => {
      end += length
      return { item: this.#decode(items.subarray(end - length, end)), count: counts[at] as number }
    })
  }

  /** Adds the counts of a top-K that has the same options. */
  merge(other: TopK<Type>): void {
    refuseExtra('merge', arguments, 1, 'weight')
    this.#resource.combine(mergeable(KIND, other), (addon, ours, theirs) =>
      addon.topMerge(ours, theirs),
    )
  }

  info(): TopKInfo {
    const { binary, ...info } = this.#resource.now('read', (addon, handle) => addon.topInfo(handle))
    return { ...info, itemType: binary ? 'bytes' : 'string' }
  }

  /** @internal */
  override highlights(): object {
    return { top: this.list().slice(0, 5) }
  }

  clone(): TopK<Type> {
    return new TopK(this.#resource.clone() as never)
  }

  #decode(item: Uint8Array): Listed<Type> {
    return (this.#binary ? new Uint8Array(item) : decodeText(item)) as Listed<Type>
  }
}
