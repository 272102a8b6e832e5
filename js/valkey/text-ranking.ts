// Searches of a remote index by text. The module scores its FULLTEXT fields as a local index does.

import type { KeyType, TextHit, TextSearchOptions } from '../internal.js'
import { countFor, inKeys, pageOf, partsFor, rankedOf, returnedFor } from './asking.js'
import type { Hashes } from './hashes.js'
import { textQueryOf } from './layout.js'
import { bestOf, type Ranked, type Wanted } from './leaders.js'
import { type Matches, OPTIONS } from './matches.js'
import { readFound } from './replies.js'
import type { Word } from './transport.js'
import { inBatches } from './windows.js'

export class TextRanking {
  readonly #hashes: Hashes
  readonly #matches: Matches
  readonly #text: string
  readonly #query: string
  readonly #options: TextSearchOptions

  /** The text and the options must have been checked. */
  constructor(hashes: Hashes, matches: Matches, text: string, options: TextSearchOptions) {
    const all = [...hashes.fields.keys()].filter((name) => hashes.fields.get(name) === 'text')
    this.#hashes = hashes
    this.#matches = matches
    this.#text = text.toWellFormed()
    this.#query = textQueryOf(all.filter((name) => options.fields?.includes(name) ?? true))
    this.#options = { ...options }
  }

  async find(): Promise<TextHit<KeyType>[]> {
    const { k = 10, groupBy } = this.#options
    return (await this.best({ k, groupBy })).map((hit) => ({
      key: hit.key,
      score: -hit.distance,
      ...partsFor(hit, this.#options),
    }))
  }

  /** Each row's `distance` is its score, negated. */
  async best(wanted: Wanted): Promise<Ranked[]> {
    const [hashes, matches] = [this.#hashes, this.#matches]
    // A score depends on all the rows, so even the named ones are scored by the server.
    const hits = await inBatches(await matches.amongNamed(), (some) =>
      this.#ask(this.#query, some.length, inKeys(some)),
    )
    const query = matches.text === '*' ? this.#query : `${this.#query} (${matches.query})`
    const ask = async (k: number) => {
      const count = await countFor(k, hashes)
      return pageOf(await this.#ask(query, count), count, matches)
    }
    const named = { count: matches.named.size, hits }
    return bestOf({ ask, named, fields: hashes.fields }, wanted)
  }

  /** The user's text goes as a parameter, which the server never parses. */
  async #ask(query: string, count: number, more: Word[] = []): Promise<Ranked[]> {
    const [hashes, returned] = [this.#hashes, returnedFor(this.#options)]
    const reply = await hashes.connection.ask([
      'FT.SEARCH',
      hashes.name,
      query,
      ...(returned.length > 0 ? ['RETURN', String(returned.length), ...returned] : ['NOCONTENT']),
      ...['WITHSCORES', 'LIMIT', '0', String(count), ...OPTIONS],
      ...[...more, 'PARAMS', '2', 'text', this.#text],
    ])
    return readFound(reply, 'scored').map((row) => rankedOf(row, -row.score, hashes))
  }
}
