// The rows of a remote index that match a filter. A server cannot test a key, so the rows that a
// filter names are fetched and tested here, and the server is asked about the others.

import {
  type FilterTree,
  filterTree,
  type Key,
  type KeyType,
  type ListedRecord,
  type Metric,
} from '../internal.js'
import type { Buffer } from '../runtime/buffer.js'
import type { Hashes, Local } from './hashes.js'
import { queryOf } from './layout.js'
import { readFound, readTotal } from './replies.js'
import { WINDOW } from './windows.js'

/** The most rows that all servers give for one search. */
export const MOST_FOUND = 10_000
/** RediSearch would otherwise give what it has after half a second. */
export const OPTIONS = ['TIMEOUT', '50000', 'DIALECT', '2']

function keysIn(tree: FilterTree): number[][] {
  if (tree.kind === 'keys') return tree.keys
  return 'parts' in tree ? tree.parts.flatMap(keysIn) : []
}

/** Tells hashes apart in a Set or a Map. */
export const idOf = (hash: Buffer): string => hash.toString('latin1')

export class Matches {
  /** The filter, as a local index takes it. */
  readonly text: string
  /** The same for the server, where it is right about all rows but the named. */
  readonly query: string
  readonly named: ReadonlyMap<string, Buffer>
  readonly #hashes: Hashes

  constructor(hashes: Hashes, checker: Local, text: string) {
    const tree = filterTree(text, checker)
    const named = keysIn(tree).map((bytes) => hashes.hashOfBytes(bytes))
    this.text = text
    this.query = queryOf(tree, hashes.settings)
    this.named = new Map(named.map((hash) => [idOf(hash), hash]))
    this.#hashes = hashes
  }

  async count(): Promise<number> {
    return this.named.size > 0 ? (await this.all()).length : readTotal(await this.#ask(0))
  }

  async all(): Promise<Buffer[]> {
    const found = await this.#found(MOST_FOUND)
    if (found.length < MOST_FOUND) {
      const others = found.filter((hash) => !this.named.has(idOf(hash)))
      return [...others, ...(await this.amongNamed())]
    }
    const all = new Map<string, Buffer>()
    for await (const some of this.#hashes.scan()) {
      for (const hash of this.text === '*' ? some : await this.#among(some))
        all.set(idOf(hash), hash)
    }
    return [...all.values()]
  }

  /** Those of the named rows that match. */
  async amongNamed(): Promise<Buffer[]> {
    return this.named.size > 0 ? this.#among([...this.named.values()]) : []
  }

  async page(
    after: Key | undefined,
    limit: number,
    includeVector: boolean,
  ): Promise<ListedRecord<KeyType, Metric>[]> {
    const hashes = this.#hashes
    const isNumber = /number|bigint/.test(hashes.settings.keyType)
    const compare = (a: Buffer, b: Buffer) =>
      isNumber
        ? Number(BigInt(hashes.keyOf(a) as bigint) - BigInt(hashes.keyOf(b) as bigint))
        : a.compare(b)
    const start = after === undefined ? undefined : hashes.hashOf(after)
    const rest = (await this.all())
      .filter((hash) => !start || compare(hash, start) > 0)
      .sort(compare)
    const page: ListedRecord<KeyType, Metric>[] = []
    // A row that is deleted meanwhile must not leave the page short, which would pass for the last.
    while (page.length < limit && rest.length > 0) {
      const some = rest.splice(0, Math.min(limit - page.length, WINDOW))
      page.push(
        ...(await hashes.withRows(some, (local) =>
          local.list({ filter: this.text, limit, includeVector }),
        )),
      )
    }
    return page
  }

  /** Says how many there were. */
  async remove(): Promise<number> {
    if (this.named.size > 0) return this.#hashes.remove(await this.all())
    for (let deleted = 0; ; ) {
      const count = await this.#hashes.remove(await this.#found(WINDOW))
      if (count === 0) return deleted
      deleted += count
    }
  }

  #among(hashes: Buffer[]): Promise<Buffer[]> {
    return this.#hashes.withRows(hashes, (local) =>
      Array.from(local.keys(this.text), (key) => this.#hashes.hashOf(key)),
    )
  }

  async #found(limit: number): Promise<Buffer[]> {
    return readFound(await this.#ask(limit)).map(({ key }) => key)
  }

  #ask(limit: number): Promise<unknown> {
    const { connection, name } = this.#hashes
    return connection.ask([
      'FT.SEARCH',
      name,
      this.query,
      'NOCONTENT',
      'LIMIT',
      '0',
      String(limit),
      ...OPTIONS,
    ])
  }
}
