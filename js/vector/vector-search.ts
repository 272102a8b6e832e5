// Searches by vector.

import type { Resource } from '../structure/resource.js'
import { type AsyncSearch, isSound } from './async-searches.js'
import { HitReader, type Row, scratch } from './hits.js'
import type { Shape } from './index-options.js'
import { encodeSearch, type Search } from './search-options.js'
import { readVectors } from './vectors.js'

export function nearest(
  resource: Resource,
  shape: Shape,
  queries: Float32Array,
  search: Search,
): HitReader {
  const found = resource.now('read', (addon, handle) =>
    addon.vectorSearch(handle, queries, encodeSearch(search), search.filter, scratch),
  )
  return new HitReader(found, shape, search.parts)
}

export async function nearestAsync(
  resource: Resource,
  shape: Shape,
  queries: Float32Array,
  search: Search,
): Promise<Row[][]> {
  const count = queries.length / shape.length
  const found = await resource.later(
    'read',
    (addon, handle) => addon.vectorSearchJob(handle, queries, encodeSearch(search), search.filter),
    { signal: search.signal },
  )
  return new HitReader(found, shape, search.parts).many(count)
}

export function nearestLater(
  resource: Resource,
  shape: Shape,
  given: Float32Array,
  search: Search,
): AsyncSearch<Row[]> {
  const query = new Float32Array(given)
  const later = (queries: Float32Array[]) =>
    nearestAsync(
      resource,
      shape,
      readVectors('query', queries, { length: shape.length, bits: false }),
      search,
    )
  return {
    search,
    kind: 'vector',
    now: () => nearest(resource, shape, query, search).next(),
    later: async () => (await nearestAsync(resource, shape, query, search))[0] ?? [],
    together: isSound(query, shape.bits) ? { query, later } : undefined,
  }
}
