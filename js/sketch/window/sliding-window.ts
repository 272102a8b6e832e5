import { NearishError } from '../../errors.js'
import { readObject } from '../../input/arguments.js'
import type { Bytes } from '../../input/bytes.js'
import { refuseExtra } from '../../input/extra-arguments.js'
import { invalid } from '../../input/messages.js'
import { encodeText } from '../../runtime/text.js'
import { Resource, readPath } from '../../structure/resource.js'
import { resourceOf, Structure } from '../../structure/structure.js'
import { Batch } from '../batch.js'
import type { BloomFilter } from '../bloom-filter.js'
import type { CountMinSketch } from '../count-min-sketch.js'
import type { CuckooFilter } from '../cuckoo-filter.js'
import { type Item, textOrBytes } from '../item.js'
import type { Items } from '../items.js'
import type { ItemType, TopK } from '../top-k.js'
import { readNow, readTiming, StepClock } from './clock.js'
import { Maker, type Sketch, type SketchName } from './maker.js'
import { Contents, closing, gathered, KIND, pack, resourceWith, unpack } from './stored.js'

/** The options of a new {@link SlidingWindow}. */
export interface SlidingWindowOptions {
  /** The least time for which an item is kept, in milliseconds. */
  span: number
  /**
   * The number of steps that the span is divided into, up to 10,000. The default is 6. An item may
   * outstay the span by up to one step, so more steps give a sharper edge. Each costs one sketch.
   */
  steps?: number | undefined
  /** The clock, in milliseconds. The default is `Date.now`. */
  now?: (() => number) | undefined
}

/** The options and the state of a {@link SlidingWindow}. */
export interface SlidingWindowInfo {
  /** The class of the window's sketches. */
  sketch: SketchName
  /** The `span` option. */
  span: number
  /** The `steps` option. */
  steps: number
  /** The span plus one step. Every item in the window is younger than this. */
  maxAge: number
  /** The number of sketches at present, which is at most `steps` + 1. */
  sketches: number
  /** The memory that those sketches hold. */
  bytes: number
}

/** A sketch that tests membership. */
type Membership = BloomFilter | CuckooFilter
/** A sketch that estimates how often an item has occurred. */
type Counter = CountMinSketch | TopK<ItemType> | TopK
/** The clock of a restored window, which a snapshot cannot hold. */
type ClockOption = Pick<SlidingWindowOptions, 'now'>

const FILTERS: SketchName[] = ['BloomFilter', 'CuckooFilter']
const COUNTERS: SketchName[] = ['CountMinSketch', 'TopK']

function create<Held extends Sketch>(make: unknown, options: unknown): Contents<Held> {
  if (typeof make !== 'function' || make.prototype instanceof Structure)
    throw invalid('make', 'a function that gives a sketch, such as () => new TDigest()', make)
  const given = readObject('options', options, ['span', 'steps', 'now'])
  const clock = new StepClock(readTiming(given), readNow(given.now))
  const [number, maker] = [clock.read(), new Maker<Held>(make as () => unknown)]
  const sketch = maker.make()
  // A function that repeats a sketch, or varies its options, fails now and not a step from now.
  maker.make().close()
  return new Contents(clock, maker, [{ number, sketch }])
}

const clockIn = (options: unknown) => readNow(readObject('options', options, ['now']).now)

function exact(sum: number): number {
  if (sum <= Number.MAX_SAFE_INTEGER) return sum
  const message = `the total count must stay within ${Number.MAX_SAFE_INTEGER}`
  throw new NearishError('LIMIT_EXCEEDED', message)
}

/**
 * Limits any sketch to the recent past. It holds one sketch for each step of time, and frees the
 * expired ones whenever it is used. An item stays for at least `span`, and for less than
 * `span + span / steps`.
 *
 * @example
 * const latency = new SlidingWindow(() => new TDigest(), { span: 60_000 })
 * latency.current.add(12)
 * latency.merged().quantile(0.99) // => 12
 */
export class SlidingWindow<Held extends Sketch = Sketch> extends Structure {
  readonly #resource: Resource
  readonly #contents: Contents<Held>
  #lastSave: Promise<unknown> | undefined

  /** `make` must give a new, empty sketch each time, always with the same options. */
  constructor(make: () => Held, options: SlidingWindowOptions) {
    const contents = make instanceof Contents ? make : create<Held>(make, options)
    // It holds nothing, but is counted by `memoryStats` and knows whether the window is closed.
    const resource = resourceWith([])
    super(resource)
    this.#resource = resource
    this.#contents = contents
  }

  /** Restores a window from the result of {@link toBytes}. Its items have aged in the meantime. */
  static fromBytes<Held extends Sketch = Sketch>(
    bytes: Uint8Array,
    options: ClockOption = {},
  ): SlidingWindow<Held> {
    const now = clockIn(options)
    return SlidingWindow.#of(unpack<Held>(Resource.fromBytes(KIND, bytes), now))
  }

  /** Reads a file that {@link save} wrote. Its items have aged in the meantime. */
  static async load<Held extends Sketch = Sketch>(
    path: string | URL,
    options: ClockOption = {},
  ): Promise<SlidingWindow<Held>> {
    const now = clockIn(options)
    return SlidingWindow.#of(unpack<Held>(await Resource.load(KIND, path), now))
  }

  static #of<Held extends Sketch>(contents: Contents<Held>): SlidingWindow<Held> {
    return new SlidingWindow<Held>(contents as never, undefined as never)
  }

  /**
   * The sketch of the present step, to add items to. Read it again for each event, since the window
   * closes it when it expires.
   */
  get current(): Held {
    const number = this.#advance()
    const { held, maker } = this.#contents
    const last = held[held.length - 1]
    if (last?.number === number) return last.sketch
    const sketch = maker.make()
    held.push({ number, sketch })
    return sketch
  }

  /** Returns one new sketch of all the steps. The caller may keep, change or close it. */
  merged(): Held {
    refuseExtra('merged', arguments, 0)
    const sketches = this.sketches()
    const whole = this.#contents.maker.make()
    try {
      for (const sketch of sketches) whole.merge(sketch as never)
      return whole
    } catch (error) {
      whole.close()
      throw error
    }
  }

  /**
   * Returns the window's own sketches, oldest first. A step in which `current` was not used has
   * none.
   */
  sketches(): Held[] {
    refuseExtra('sketches', arguments, 0)
    this.#advance()
    return this.#contents.held.map(({ sketch }) => sketch)
  }

  /** Returns whether any step may have the item. The false positive rates of the steps add up. */
  has(this: SlidingWindow<Membership>, item: Item): boolean {
    if (arguments.length > 1) refuseExtra('has', arguments, 1)
    const value = textOrBytes(item)
    return this.#asked('has', FILTERS).findLast(({ sketch }) => sketch.has(value)) !== undefined
  }

  /** Returns the result of {@link has} for each item, as 1 or 0. */
  hasMany(this: SlidingWindow<Membership>, items: Items): Uint8Array {
    refuseExtra('hasMany', arguments, 1)
    const batch = new Batch(this.#resource, 'read', items)
    const call = this.#contents.maker.name === 'BloomFilter' ? 'bloomHasMany' : 'cuckooHasMany'
    const found = batch.flags(() => undefined)
    for (const { sketch } of this.#asked('hasMany', FILTERS)) {
      const here = batch
        .on(resourceOf(sketch))
        .flags((addon, handle, column, out) => addon[call](handle, column, out))
      for (let row = 0; row < found.length; row++)
        found[row] = (found[row] as number) | (here[row] as number)
    }
    return found
  }

  /**
   * Returns the sum of the steps' estimates, which is never too low with count-min, and never too
   * high with top-K.
   */
  estimate(this: SlidingWindow<Counter>, item: Item): number {
    if (arguments.length > 1) refuseExtra('estimate', arguments, 1)
    const value = textOrBytes(item)
    let sum = 0
    for (const { sketch } of this.#asked('estimate', COUNTERS)) sum += sketch.estimate(value)
    return exact(sum)
  }

  /** Returns the {@link estimate} of each item. */
  estimateMany(this: SlidingWindow<CountMinSketch>, items: Items): Float64Array {
    refuseExtra('estimateMany', arguments, 1)
    const batch = new Batch(this.#resource, 'read', items)
    const sums = batch.numbers(() => undefined)
    for (const { sketch } of this.#asked('estimateMany', ['CountMinSketch'])) {
      const here = batch
        .on(resourceOf(sketch))
        .numbers((addon, handle, column, out) => addon.countMinEstimateMany(handle, column, out))
      for (let row = 0; row < sums.length; row++)
        sums[row] = exact((sums[row] as number) + (here[row] as number))
    }
    return sums
  }

  info(): SlidingWindowInfo {
    const sketches = this.sketches()
    const { span, steps } = this.#contents.clock.timing
    return {
      sketch: this.#contents.maker.name,
      span,
      steps,
      maxAge: span + span / steps,
      sketches: sketches.length,
      bytes: sketches.reduce((sum, sketch) => sum + sketch.info().bytes, 0),
    }
  }

  /** Returns a copy that shares only the clock and the function that makes sketches. */
  clone(): SlidingWindow<Held> {
    this.#resource.checkOpen()
    const { clock, maker, held } = this.#contents
    const numbers = held.map(({ number }) => number)
    const copies = gathered(numbers, (at) => held[at]?.sketch.clone() as Held)
    return SlidingWindow.#of(new Contents(clock.clone(), maker, copies))
  }

  override toBytes(): Bytes {
    return closing(this.#pack(), (packed) => packed.toBytes())
  }

  override async save(path: string | URL): Promise<void> {
    const [file, packed] = [readPath(path), this.#pack()]
    // In turn, or an older state might replace a newer one in the same file.
    const write = () => packed.save(file).finally(() => packed.close())
    const saved = this.#lastSave?.then(write, write) ?? write()
    this.#lastSave = saved
    await saved
  }

  override digest(): string {
    return closing(
      this.#pack((sketch) => encodeText(sketch.digest())),
      (packed) => packed.now('read', (addon, handle) => addon.structureDigest(handle)),
    )
  }

  /** Closes the window and the sketches of its steps. */
  override close(): void {
    for (const { sketch } of this.#contents.held.splice(0)) sketch.close()
    super.close()
  }

  /** Frees the steps that have expired, and gives the number of the present one. */
  #advance(): number {
    const { clock, held } = this.#contents
    const number = clock.read()
    this.#resource.checkOpen()
    while (held[0] && number - held[0].number > clock.timing.steps) held.shift()?.sketch.close()
    return number
  }

  /** The steps, for a question that only these kinds of sketch answer. */
  #asked(call: string, kinds: SketchName[]): readonly { sketch: Held }[] {
    const { maker, held } = this.#contents
    if (!kinds.includes(maker.name)) {
      const message = `${call} needs a window of ${kinds.join(' or ')}, not of ${maker.name}; ask merged() instead`
      throw new NearishError('INCOMPATIBLE', message)
    }
    this.#advance()
    return held
  }

  #pack(encode = (sketch: Sketch): Uint8Array => sketch.toBytes()): Resource {
    this.#resource.checkOpen()
    return pack(this.#contents, encode)
  }
}
