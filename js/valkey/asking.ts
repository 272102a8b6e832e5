// What searches by vector and by text have in common: asking for rows, and giving them as hits.

import type { Hit, KeyType, SearchOptions } from '../internal.js'
import type { Buffer } from '../runtime/buffer.js'
import type { Hashes } from './hashes.js'
import type { Page, Ranked } from './leaders.js'
import { idOf, type Matches, MOST_FOUND } from './matches.js'
import { describeIndex } from './opening.js'
import { type Found, partsOf } from './replies.js'

/** The parts of a row to fetch. Grouping looks at the metadata. */
export function returnedFor({ includeMetadata, includeVector, groupBy }: SearchOptions): string[] {
  return [
    ...(includeMetadata || groupBy !== undefined ? ['metadata'] : []),
    ...(includeVector ? ['vector'] : []),
  ]
}

export const inKeys = (hashes: Buffer[]) => ['INKEYS', String(hashes.length), ...hashes]

/** A server limits `k`, so a large one is cut to the size of the index. */
export async function countFor(k: number, { connection, name }: Hashes): Promise<number> {
  return k > MOST_FOUND ? Math.min(k, (await describeIndex(connection, name)).size + 1) : k
}

export function rankedOf({ key, content }: Found, distance: number, hashes: Hashes): Ranked {
  const parts = partsOf(content, hashes.settings.dim)
  return { id: idOf(key), key: hashes.keyOf(key), distance, ...parts }
}

/** `rows` are the server's answer when asked for `count`. */
export function pageOf(rows: Ranked[], count: number, { named }: Matches): Page {
  const hits = rows.filter(({ id }) => !named.has(id))
  if (rows.length < count) return { hits }
  return { hits, border: rows.reduce((most, row) => Math.max(most, row.distance), -Infinity) }
}

/** What a hit has after its key and its numbers. */
export function partsFor(
  { vector, metadata }: Ranked,
  { includeMetadata }: SearchOptions,
): Pick<Hit<KeyType>, 'vector' | 'metadata'> {
  return { ...(vector && { vector }), ...(includeMetadata && metadata && { metadata }) }
}
