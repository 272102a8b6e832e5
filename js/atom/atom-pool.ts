import { NearishError } from '../errors.js'
import { readObject } from '../input/arguments.js'
import { describe, invalid } from '../input/messages.js'
import { isBytes } from '../input/shapes.js'
import { decodeText, encodeText } from '../runtime/text.js'

/**
 * The key-value store in which an {@link AtomPool} keeps its strings. Both methods must be
 * synchronous.
 */
export interface AtomStore {
  /**
   * Returns the UTF-8 text under a key. For a missing key it returns `undefined`, `null` or an
   * empty value.
   */
  get(key: Uint8Array): Uint8Array | string | null | undefined
  /** Stores UTF-8 text under a key. */
  set(key: Uint8Array, value: Uint8Array): unknown
}

/** The options of a new {@link AtomPool}. */
export interface AtomPoolOptions {
  /** Where the strings are kept. By default they are in memory. */
  store?: AtomStore | undefined
}

const TRIES = 10
const encoder = new TextEncoder()

interface Strings {
  get(atom: number): string | undefined
  set(atom: number, text: string): void
}

function inMemory(): Strings {
  // One Map holds at most 2²⁴ entries.
  const shards: Map<number, string>[] = []
  return {
    get: (atom) => shards[atom >>> 26]?.get(atom | 0),
    set(atom, text) {
      shards[atom >>> 26] = (shards[atom >>> 26] ?? new Map()).set(atom | 0, text)
    },
  }
}

function inStore(store: AtomStore): Strings {
  const keyOf = (atom: number) => Uint8Array.of(0x3a, atom, atom >>> 8, atom >>> 16, atom >>> 24)
  return {
    get(atom) {
      const value: unknown = store.get(keyOf(atom)) ?? undefined
      const text = isBytes(value) ? decodeText(value) : value
      // Some stores answer a missing key with an empty value, which only these atoms can really have.
      if (text === '') return atomsOf('').includes(atom) ? text : undefined
      if (text === undefined || typeof text === 'string') return text
      throw invalid('what store.get gives', 'bytes, a string or undefined, at once', value)
    },
    set: (atom, text) => store.set(keyOf(atom), encoder.encode(text)),
  }
}

/** FNV-1a, 64 bits, in two halves. */
function hash(bytes: Uint8Array): { low: number; high: number } {
  let [high, low] = [0xcbf29ce4, 0x84222325]
  for (const byte of bytes) {
    low = (low ^ byte) >>> 0
    // The prime is 2⁴⁰ + 0x1b3, and this product is exact in a double.
    const product = low * 0x1b3
    high = (Math.imul(high, 0x1b3) + (low << 8) + Math.floor(product / 2 ** 32)) | 0
    low = product >>> 0
  }
  return { low, high }
}

const nextAtom = (atom: number, high: number) => (((atom << 16) | (atom >>> 16)) ^ high) >>> 0

/** The atoms that a text may have, in the order that they are tried. */
function atomsOf(text: string): number[] {
  const { low, high } = hash(encodeText(text))
  const atoms = [low]
  while (atoms.length < TRIES) atoms.push(nextAtom(atoms.at(-1) as number, high))
  return atoms
}

/**
 * Interns strings: it gives each a 32-bit number, its atom, and finds the string again from that.
 * Atoms and store keys are those of the Go module `github.com/kshard/atom`, so the two can share a
 * store.
 */
export class AtomPool {
  readonly #strings: Strings

  constructor(options: AtomPoolOptions = {}) {
    const { store } = readObject('options', options, ['store'])
    const { get, set } = Object(store)
    if (store !== undefined && (typeof get !== 'function' || typeof set !== 'function')) {
      throw invalid('store', 'an object with get and set', store)
    }
    this.#strings = store === undefined ? inMemory() : inStore(store as AtomStore)
  }

  /** Returns the atom of `text`, which is added to the pool if it is new. */
  atom(text: string): number {
    if (typeof text !== 'string' || !text.isWellFormed()) {
      throw invalid('text', 'a string free of lone surrogates', text)
    }
    const { low, high } = hash(encodeText(text))
    for (let tried = 0, atom = low; tried < TRIES; tried++) {
      const holder = this.#strings.get(atom)
      if (holder === undefined) this.#strings.set(atom, text)
      if (holder === undefined || holder === text) return atom
      atom = nextAtom(atom, high)
    }
    const answer = describe(this.#strings.get(low))
    throw new NearishError(
      'FULL',
      `every atom that this text could have belongs to another; for the first, the store gives ${answer}`,
    )
  }

  /** Returns the text that has this atom, if the pool holds one. */
  string(atom: number): string | undefined {
    if (typeof atom !== 'number' || atom >>> 0 !== atom)
      throw invalid('atom', 'an unsigned 32-bit integer', atom)
    return this.#strings.get(atom)
  }
}
