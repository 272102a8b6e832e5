// A trip to another thread and back costs more than a quick search. So the async searches of one
// turn of the event loop are gathered: a few quick ones are answered here, and many travel together.

import { nextTurn } from '../runtime/event-loop.js'
import type { Resource } from '../structure/resource.js'
import type { Search } from './search-options.js'

/** The longest that searches are expected to hold the event loop for, in one turn. */
const INLINE_MS = 0.4
/** Also limits them, since the clock of an edge runtime stands still while code runs. */
const MOST_INLINE = 16
const MOST_TOGETHER = 32
const MOST_KINDS = 64

export interface AsyncSearch<Hits> {
  search: Search
  /** With `search`, it tells which earlier searches this one should cost about as much as. */
  kind: string
  now(): Hits
  later(): Promise<Hits>
  /** For a query that cannot be refused, and so can travel with others of the same options. */
  together?: { query: Float32Array; later(queries: Float32Array[]): Promise<Hits[]> } | undefined
}

interface Held extends AsyncSearch<unknown> {
  resolve(hits: unknown): void
  reject(error: unknown): void
}

function kindOf({ kind, search }: AsyncSearch<unknown>): string {
  const { k, ef, probes, metric, exact, groupBy, parts, filter } = search
  return `${kind} ${k} ${ef} ${probes} ${metric} ${exact} ${groupBy} ${parts} ${filter !== undefined}`
}

/** Whether the core is sure to take a vector as a query. */
export function isSound(query: Float32Array, bits: boolean): boolean {
  if (bits) return query.every((value) => value === (value & 255))
  let sum = 0
  for (let at = 0; at < query.length; at++) sum += Math.abs(query[at] as number)
  return sum > 0 && sum < Number.POSITIVE_INFINITY
}

export class AsyncSearches {
  readonly #resource: Resource
  #held: Held[] = []
  #turn: Promise<void> = Promise.resolve()
  /** The milliseconds that the last search of each kind took. */
  readonly #costs = new Map<string, number>()

  constructor(resource: Resource) {
    this.#resource = resource
  }

  /** `search` must have its own copy of its input. */
  ask<Hits>(search: AsyncSearch<Hits>): Promise<Hits> {
    if (this.#resource.obstacle) return search.later()
    if (this.#held.length === 0) {
      this.#resource.flush = () => this.flush()
      this.#turn = nextTurn().then(() => this.flush())
    }
    return new Promise((resolve, reject) => {
      this.#held.push({ ...search, kind: kindOf(search), resolve, reject })
    })
  }

  /** To be called when searches may have become much slower. */
  forgetCosts(): void {
    this.#costs.clear()
  }

  /** Gives the searches that are held their place in the order of calls. */
  flush(): void {
    const held = this.#held
    this.#held = []
    this.#resource.flush = undefined
    const cost = held.reduce((sum, { kind }) => sum + (this.#costs.get(kind) ?? INLINE_MS + 1), 0)
    if (held.length <= MOST_INLINE && cost <= INLINE_MS) for (const one of held) this.#answer(one)
    else for (const group of grouped(held)) this.#send(group)
  }

  #answer({ search, kind, now, resolve, reject }: Held): void {
    try {
      search.signal?.throwIfAborted()
      const start = performance.now()
      const hits = now()
      this.#note(kind, performance.now() - start)
      // Even if another call made it run early, a loop of searches must let the event loop turn.
      this.#turn.then(() => resolve(hits))
    } catch (error) {
      reject(error)
    }
  }

  async #send(group: Held[]): Promise<void> {
    const [{ kind, later, together }, start] = [group[0] as Held, performance.now()]
    try {
      const queries = group.flatMap((one) => one.together?.query ?? [])
      const all = together && group.length > 1 ? await together.later(queries) : [await later()]
      for (const [at, { resolve }] of group.entries()) resolve(all[at])
      // That includes the trip, and for a group it counts two threads.
      this.#note(kind, ((performance.now() - start) * Math.min(group.length, 2)) / group.length)
    } catch (error) {
      for (const { reject } of group) reject(error)
    }
  }

  #note(kind: string, ms: number): void {
    if (this.#costs.size === MOST_KINDS) this.#costs.clear()
    this.#costs.set(kind, ms)
  }
}

function grouped(held: Held[]): Held[][] {
  // Two groups keep the cores busy while this thread reads the hits of one.
  const size = Math.min(Math.ceil(held.length / 2), MOST_TOGETHER)
  const [groups, open] = [[] as Held[][], new Map<string, Held[]>()]
  for (const one of held) {
    const { signal, maxDistance, filter, k } = one.search
    const name = one.together && !signal && k <= 1000 && `${one.kind} ${maxDistance} ${filter}`
    const group = name ? open.get(name) : undefined
    if (group && group.length < size) group.push(one)
    else {
      groups.push([one])
      if (name) open.set(name, groups.at(-1) as Held[])
    }
  }
  return groups
}
