import { optionalInteger, readInteger, readNumber, readObject } from '../input/arguments.js'
import { refuseExtra } from '../input/extra-arguments.js'
import { isIterable } from '../input/shapes.js'
import { Resource } from '../structure/resource.js'
import { mergeable, Structure } from '../structure/structure.js'
import { readValue, readValues, type Values } from './values.js'

/** The options of a new {@link TDigest}. */
export interface TDigestOptions {
  /**
   * The trade of memory for accuracy. The default of 100 keeps about 200 centroids, and doubling it
   * at least halves the error.
   */
  compression?: number | undefined
  /** The most memory that the digest may take. The default is 1 GiB. */
  maxBytes?: number | undefined
}

/** The options and the state of a {@link TDigest}. */
export interface TDigestInfo {
  /** The `compression` option. */
  compression: number
  /** The sum of all weights. */
  count: number
  /** The number of centroids. */
  centroids: number
  /** The number of values that have not been merged into the centroids yet. */
  buffered: number
  /** The `maxBytes` option. */
  maxBytes: number
  /** The memory that the digest holds. */
  bytes: number
}

type Question = 'quantile' | 'cdf' | 'rank' | 'reverseRank' | 'byRank' | 'byReverseRank'

const KIND = 'TDigest'
/** Values wait in JavaScript, to share the cost of a call. Their room grows in a busy digest. */
const LEAST_PENDING = 64
const MOST_PENDING = 2048

function create(options: unknown): Resource {
  const given = readObject('options', options, ['compression', 'maxBytes'])
  const compression = optionalInteger('compression', given.compression)
  const maxBytes = optionalInteger('maxBytes', given.maxBytes)
  return new Resource(KIND, (addon) => addon.digestCreate(compression, maxBytes))
}

/**
 * Estimates the quantiles and ranks of a stream of numbers. The error is smallest at extreme
 * quantiles such as p99.9. An empty digest returns NaN, or −2 for a rank.
 *
 * @example
 * const latency = new TDigest()
 * latency.addMany([12, 15, 11, 240])
 * latency.quantile([0.5, 0.99]) // => [15, 240]
 */
export class TDigest extends Structure {
  #pending: Float64Array | undefined
  #filled = 0
  /** How many values may wait. It counts only while the resource has a flush to call. */
  #room = 0
  readonly #resource: Resource

  constructor(options: TDigestOptions = {}) {
    const resource = options instanceof Resource ? options : create(options)
    super(resource)
    this.#resource = resource
  }

  /** Restores a digest from the result of {@link toBytes}. */
  static fromBytes(bytes: Uint8Array): TDigest {
    return new TDigest(Resource.fromBytes(KIND, bytes) as never)
  }

  /** Reads a file that {@link save} wrote, off the event loop. */
  static async load(path: string | URL): Promise<TDigest> {
    return new TDigest((await Resource.load(KIND, path)) as never)
  }

  /** The sum of all weights, which is the number of values if none had a weight. */
  get count(): number {
    return this.#resource.now('read', (addon, handle) => addon.digestCount(handle))
  }

  /** The smallest value, which is exact. */
  get min(): number {
    return this.byRank(0)
  }

  /** The largest value, which is exact. */
  get max(): number {
    return this.byReverseRank(0)
  }

  /** Adds a finite number, as if `weight` times. The weight is 1 by default, and at least 1e-9. */
  add(value: number, weight = 1): void {
    if (arguments.length > 2) refuseExtra('add', arguments, 2)
    readValue(value)
    if (weight === 1 && ((this.#resource.flush && this.#filled < this.#room) || this.#makeRoom())) {
      ;(this.#pending as Float64Array)[this.#filled++] = value
      return
    }
    readNumber('weight', weight)
    this.#resource.now('write', (addon, handle) => addon.digestAdd(handle, value, weight))
  }

  /** Adds each value. If any is invalid, nothing changes. */
  addMany(values: Values): void {
    refuseExtra('addMany', arguments, 1, 'weight')
    const numbers = readValues(values)
    this.#resource.now('write', (addon, handle) => addon.digestAddMany(handle, numbers))
  }

  /** Returns the value that has the fraction `q` of all values below it. */
  quantile(q: number): number
  quantile(qs: Iterable<number>): number[]
  quantile(given: number | Iterable<number>): number | number[] {
    refuseExtra('quantile', arguments, 1)
    return this.#ask('quantile', 'q', given)
  }

  /**
   * Returns the fraction of all values that are below `value`, counting half of those that equal
   * it.
   */
  cdf(value: number): number
  cdf(values: Iterable<number>): number[]
  cdf(given: number | Iterable<number>): number | number[] {
    refuseExtra('cdf', arguments, 1)
    return this.#ask('cdf', 'value', given)
  }

  /** Returns the number of values below `value`, counting half of its equals, or −1 below `min`. */
  rank(value: number): number
  rank(values: Iterable<number>): number[]
  rank(given: number | Iterable<number>): number | number[] {
    refuseExtra('rank', arguments, 1)
    return this.#ask('rank', 'value', given)
  }

  /** Returns the number of values above `value`, counting half of its equals, or −1 above `max`. */
  reverseRank(value: number): number
  reverseRank(values: Iterable<number>): number[]
  reverseRank(given: number | Iterable<number>): number | number[] {
    refuseExtra('reverseRank', arguments, 1)
    return this.#ask('reverseRank', 'value', given)
  }

  /** Returns the value that has `rank` others below it, or `Infinity` past the last. */
  byRank(rank: number): number
  byRank(ranks: Iterable<number>): number[]
  byRank(given: number | Iterable<number>): number | number[] {
    refuseExtra('byRank', arguments, 1)
    return this.#ask('byRank', 'rank', given)
  }

  /** Returns the value that has `rank` others above it, or `-Infinity` past the last. */
  byReverseRank(rank: number): number
  byReverseRank(ranks: Iterable<number>): number[]
  byReverseRank(given: number | Iterable<number>): number | number[] {
    refuseExtra('byReverseRank', arguments, 1)
    return this.#ask('byReverseRank', 'rank', given)
  }

  /** Returns the mean of the values between the quantiles `low` and `high`. */
  trimmedMean(low: number, high: number): number {
    readNumber('low', low)
    readNumber('high', high)
    return this.#resource.now('read', (addon, handle) => addon.digestTrimmedMean(handle, low, high))
  }

  /** Returns the centroids in ascending order. They form a histogram of the values. */
  centroids(): { mean: number; weight: number }[] {
    const pairs = this.#resource.now('read', (addon, handle) => addon.digestCentroids(handle))
    return Array.from({ length: pairs.length / 2 }, (_, i) => ({
      mean: pairs[2 * i] as number,
      weight: pairs[2 * i + 1] as number,
    }))
  }

  /** Adds the values of a digest that has the same compression. */
  merge(other: TDigest): void {
    refuseExtra('merge', arguments, 1, 'weight')
    this.#resource.combine(mergeable(KIND, other), (addon, ours, theirs) =>
      addon.digestMerge(ours, theirs),
    )
  }

  /** Removes all values. */
  reset(): void {
    this.#resource.now('write', (addon, handle) => addon.digestReset(handle))
  }

  info(): TDigestInfo {
    return this.#resource.now('read', (addon, handle) => addon.digestInfo(handle))
  }

  /** @internal */
  override highlights(): object {
    const [min, p50, p99, max] = this.quantile([0, 0.5, 0.99, 1])
    return { min, p50, p99, max }
  }

  clone(): TDigest {
    return new TDigest(this.#resource.clone() as never)
  }

  /** Sends what waits, and says whether more may. A value may wait only if it cannot be refused. */
  #makeRoom(): boolean {
    const wanted = Math.min(Math.max(2 * this.#filled, LEAST_PENDING), MOST_PENDING)
    const spare = Math.floor(Number.MAX_SAFE_INTEGER - this.count)
    if (!this.#pending || this.#pending.length < wanted) this.#pending = new Float64Array(wanted)
    const pending = this.#pending
    this.#room = Math.min(pending.length, spare)
    this.#filled = 0
    this.#resource.flush = () => this.addMany(pending.subarray(0, this.#filled))
    return this.#room > 0
  }

  #ask(question: Question, name: string, given: unknown): number | number[] {
    const read = (value: unknown) =>
      name === 'rank' ? readInteger(name, value, 0) : readNumber(name, value)
    const values = Float64Array.from(isIterable(given) ? [...given] : [given], read)
    const answers = this.#resource.now('read', (addon, handle) =>
      addon.digestAsk(handle, question, values),
    )
    return isIterable(given) ? answers : (answers[0] as number)
  }
}
