// Searches of a remote index by vector.

import type { Hit, KeyType, SearchOptions } from '../internal.js'
import { type Buffer, bufferOf } from '../runtime/buffer.js'
import { countFor, inKeys, pageOf, partsFor, rankedOf, returnedFor } from './asking.js'
import type { Hashes } from './hashes.js'
import { bestOf, type Page, type Ranked, type Wanted } from './leaders.js'
import { idOf, type Matches, OPTIONS } from './matches.js'
import { readFound } from './replies.js'
import type { Word } from './transport.js'
import { inBatches, inWindows } from './windows.js'

/** For `ef: 'auto'` on other servers, whose own default of 10 misses too much. */
const FOREIGN_EF = 256
const EXACT = 'HYBRID_POLICY ADHOC_BF'

export class Nearest {
  readonly #hashes: Hashes
  readonly #matches: Matches
  readonly #options: SearchOptions
  readonly #tunesItself: boolean

  /** The options must have been checked. */
  constructor(hashes: Hashes, matches: Matches, options: SearchOptions, tunesItself: boolean) {
    this.#hashes = hashes
    this.#matches = matches
    this.#options = { ...options }
    this.#tunesItself = tunesItself
  }

  async find(queries: Float32Array[]): Promise<Hit<KeyType>[][]> {
    const { k = 10, groupBy } = this.#options
    return (await this.best(queries, { k, groupBy })).map((hits) =>
      hits.map((hit) => ({
        key: hit.key,
        distance: hit.distance,
        ...partsFor(hit, this.#options),
      })),
    )
  }

  async best(queries: Float32Array[], { k, groupBy }: Wanted): Promise<Ranked[][]> {
    const [hashes, { named, text: filter }] = [this.#hashes, this.#matches]
    const { maxDistance, includeVector } = this.#options
    const wanted = { k, groupBy, maxDistance }
    const includeMetadata = returnedFor(this.#options).includes('metadata')
    const amongNamed = await hashes.withRows([...named.values()], (local) =>
      local.searchMany(queries, { ...wanted, filter, includeVector, includeMetadata }),
    )
    return inWindows([...queries.entries()], ([at, query]) => {
      const hits = (amongNamed[at] as Hit<KeyType>[]).map((hit) => ({
        ...hit,
        id: idOf(hashes.hashOf(hit.key)),
      }))
      const ask = (count: number) => this.#page(query, count)
      return bestOf({ ask, named: { count: named.size, hits }, fields: hashes.fields }, wanted)
    })
  }

  /** The exact distances of those of these rows that are within `maxDistance`, by their ids. */
  async measure(query: Float32Array, rows: Buffer[]): Promise<Map<string, number>> {
    const { maxDistance = Infinity } = this.#options
    const found = await inBatches(rows, (some) =>
      this.#ask(query, { among: '*', count: some.length, effort: EXACT }, [], inKeys(some)),
    )
    const near = found.filter(({ distance }) => distance <= maxDistance)
    return new Map(near.map(({ id, distance }) => [id, distance]))
  }

  async #page(query: Float32Array, k: number): Promise<Page> {
    const [count, { text, query: filter }] = [await countFor(k, this.#hashes), this.#matches]
    // RediSearch takes a policy only beside a filter.
    const among = text === '*' && !this.#options.exact ? '*' : `(${filter})`
    const search = { among, count, effort: this.#effort(count) }
    return pageOf(await this.#ask(query, search, returnedFor(this.#options)), count, this.#matches)
  }

  async #ask(
    query: Float32Array,
    { among, count, effort }: { among: string; count: number; effort: string },
    parts: string[],
    more: Word[] = [],
  ): Promise<Ranked[]> {
    const [hashes, returned] = [this.#hashes, ['distance', ...parts]]
    const reply = await hashes.connection.ask([
      'FT.SEARCH',
      hashes.name,
      `${among}=>[KNN ${count} @vector $query ${effort} AS distance]`,
      ...['RETURN', String(returned.length), ...returned, 'LIMIT', '0', String(count), ...OPTIONS],
      ...[...more, 'PARAMS', '2', 'query', bufferOf(query)],
    ])
    return readFound(reply)
      .filter(({ content }) => content.has('distance'))
      .map((row) => {
        const distance = String(row.content.get('distance')).replace('inf', 'Infinity')
        return rankedOf(row, Number(distance), hashes)
      })
  }

  #effort(k: number): string {
    const { exact, ef = this.#hashes.settings.ef } = this.#options
    if (exact) return EXACT
    if (this.#hashes.settings.algorithm === 'flat' || (ef === 'auto' && this.#tunesItself))
      return ''
    return `EF_RUNTIME ${ef === 'auto' ? Math.max(FOREIGN_EF, 2 * k) : ef}`
  }
}
