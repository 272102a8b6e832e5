// Searches of a remote index.

import {
  asStored,
  type Hit,
  type KeyType,
  numberAt,
  type SearchOptions,
  tagsAt,
} from '../internal.js'
import { bufferOf } from '../runtime/buffer.js'
import type { Hashes } from './hashes.js'
import { idOf, type Matches, MOST_FOUND, OPTIONS } from './matches.js'
import { describeIndex } from './opening.js'
import { partsOf, readFound } from './replies.js'
import { inWindows } from './windows.js'

/** For `ef: 'auto'` on other servers, whose own default of 10 misses too much. */
const FOREIGN_EF = 256

type Found = Hit<KeyType>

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

  async find(queries: Float32Array[]): Promise<Found[][]> {
    const { named, text } = this.#matches
    const { k = 10, groupBy, maxDistance, includeMetadata, includeVector } = this.#options
    const own = {
      k,
      groupBy,
      maxDistance,
      includeVector,
      filter: text,
      includeMetadata: includeMetadata || groupBy !== undefined,
    }
    const amongNamed = await this.#hashes.withRows(
      [...named.values()],
      (local) => local.searchMany(queries, own) as Found[][],
    )
    const found = await inWindows([...queries.entries()], ([at, query]) =>
      this.#widening(query, k, amongNamed[at] ?? []),
    )
    return includeMetadata ? found : found.map((hits) => hits.map(({ metadata: _, ...hit }) => hit))
  }

  /** Asks for more and more rows, until enough are left once the named and the grouped are out. */
  async #widening(query: Float32Array, k: number, amongNamed: Found[]): Promise<Found[]> {
    const { groupBy, maxDistance = Infinity } = this.#options
    const first = groupBy === undefined ? k + Math.min(this.#matches.named.size, k) : 4 * k
    for (let wanted = first; ; wanted *= 4) {
      const { hits, border } = await this.#ask(query, wanted)
      const near = [...hits, ...amongNamed].filter((hit) => hit.distance <= maxDistance)
      const leaders = this.#leaders(near.sort((a, b) => a.distance - b.distance))
      if (
        border === undefined ||
        border > maxDistance ||
        (leaders[k - 1]?.distance ?? Number.NaN) <= border
      )
        return leaders.slice(0, k)
    }
  }

  #leaders(hits: Found[]): Found[] {
    const { groupBy } = this.#options
    const kind = groupBy === undefined ? undefined : this.#hashes.fields.get(groupBy)
    if (groupBy === undefined || !kind) return hits
    const seen = new Set<string | number>()
    return hits.filter(({ metadata = {} }) => {
      const [stored, before] = [asStored({ ...metadata }), seen.size]
      const groups =
        kind === 'tag'
          ? tagsAt(stored, groupBy)
          : [numberAt(stored, groupBy, kind)].filter((number) => !Number.isNaN(number))
      for (const group of groups) seen.add(group)
      return groups.length === 0 || seen.size > before
    })
  }

  /** `border` is the distance of the last row, unless the server has no more. */
  async #ask(query: Float32Array, k: number): Promise<{ hits: Found[]; border?: number }> {
    const [hashes, { exact, groupBy, includeMetadata, includeVector }] = [
      this.#hashes,
      this.#options,
    ]
    const count =
      k > MOST_FOUND
        ? Math.min(k, (await describeIndex(hashes.connection, hashes.name)).size + 1)
        : k
    // RediSearch takes a policy only beside a filter.
    const among = this.#matches.text === '*' && !exact ? '*' : `(${this.#matches.query})`
    const returned = [
      'distance',
      ...(includeMetadata || groupBy !== undefined ? ['metadata'] : []),
      ...(includeVector ? ['vector'] : []),
    ]
    const reply = await hashes.connection.sendAnywhere([
      ...[
        'FT.SEARCH',
        hashes.name,
        `${among}=>[KNN ${count} @vector $query ${this.#effort(count)} AS distance]`,
      ],
      ...['RETURN', String(returned.length), ...returned, 'LIMIT', '0', String(count), ...OPTIONS],
      ...['PARAMS', '2', 'query', bufferOf(query)],
    ])
    const rows = readFound(reply)
      .filter(({ content }) => content.has('distance'))
      .map((row) => ({
        ...row,
        distance: Number(String(row.content.get('distance')).replace('inf', 'Infinity')),
      }))
    const hits = rows
      .filter(({ key }) => !this.#matches.named.has(idOf(key)))
      .map(({ key, distance, content }) => ({
        key: hashes.keyOf(key),
        distance,
        ...partsOf(content, hashes.settings.dim),
      }))
    if (rows.length < count) return { hits }
    return {
      hits,
      border: rows.reduce((most, { distance }) => Math.max(most, distance), -Infinity),
    }
  }

  #effort(k: number): string {
    const { exact, ef = this.#hashes.settings.ef } = this.#options
    if (exact) return 'HYBRID_POLICY ADHOC_BF'
    if (this.#hashes.settings.algorithm === 'flat' || (ef === 'auto' && this.#tunesItself))
      return ''
    return `EF_RUNTIME ${ef === 'auto' ? Math.max(FOREIGN_EF, 2 * k) : ef}`
  }
}
