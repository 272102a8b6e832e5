// The best rows of a ranking that a server gives a part of at a time, and the best of each group.

import { asStored, type Fields, type Hit, type KeyType, numberAt, tagsAt } from '../internal.js'

/** A row of a ranking, in which less `distance` is better. `id` tells rows apart. */
export interface Ranked extends Hit<KeyType> {
  id: string
}

export interface Page {
  hits: Ranked[]
  /** The distance of the last row, unless the server has no more. */
  border?: number
}

export interface Wanted {
  k: number
  groupBy?: string | undefined
  maxDistance?: number | undefined
}

/** Leaves out the rows all of whose groups have a row before them. */
export function leadersOf<Row extends Ranked>(
  hits: Row[],
  groupBy: string | undefined,
  fields: Fields,
): Row[] {
  const kind = groupBy === undefined ? undefined : fields.get(groupBy)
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

interface Ranking {
  /** The best `count` rows, less those that the filter names by key. */
  ask(count: number): Promise<Page>
  /** How many rows the filter names, and those of them that are in the ranking. */
  named: { count: number; hits: Ranked[] }
  fields: Fields
}

/** Asks for more and more rows, until enough are left once the named and the grouped are out. */
export async function bestOf(
  { ask, named, fields }: Ranking,
  { k, groupBy, maxDistance = Infinity }: Wanted,
): Promise<Ranked[]> {
  for (let count = groupBy === undefined ? k + Math.min(named.count, k) : 4 * k; ; count *= 4) {
    const { hits, border } = await ask(count)
    const near = [...hits, ...named.hits].filter((hit) => hit.distance <= maxDistance)
    // The server breaks ties by key, and the named rows take their places among them.
    if (named.hits.length > 0) near.sort((a, b) => (a.id < b.id ? -1 : 1))
    const leaders = leadersOf(
      near.sort((a, b) => a.distance - b.distance),
      groupBy,
      fields,
    )
    if (
      border === undefined ||
      border > maxDistance ||
      (leaders[k - 1]?.distance ?? Number.NaN) <= border
    )
      return leaders.slice(0, k)
  }
}
