// Reading rows without a search.

import { optionalBoolean, optionalInteger, readObject } from '../input/arguments.js'
import type { Resource } from '../structure/resource.js'
import { optionalFilter } from './filter.js'
import { HitReader, METADATA, type Row, SORT_KEY, scratch, VECTOR } from './hits.js'
import type { Shape } from './index-options.js'
import { encodeKey } from './keys.js'
import type { Key } from './types.js'

type Stored = Omit<Row, 'distance'>

function rowsIn(found: Uint8Array | null, shape: Shape, parts: number): Stored[] {
  return new HitReader(found, shape, parts).next().map(({ distance: _, ...row }) => row)
}

export function getRow(resource: Resource, shape: Shape, key: unknown): Stored | undefined {
  const [bytes, parts] = [encodeKey(key, shape.keyType), VECTOR | METADATA | SORT_KEY]
  const found = resource.now('read', (addon, handle) =>
    addon.vectorGet(handle, bytes, parts, scratch),
  )
  return rowsIn(found, shape, parts)[0]
}

export function keysWhere(
  resource: Resource,
  shape: Shape,
  filter: unknown,
): IterableIterator<Key> {
  const text = optionalFilter(filter, shape)
  const pages = resource.now('read', (addon, handle) => addon.vectorRows(handle, text, 0))
  return (function* () {
    for (const page of pages) for (const { key } of new HitReader(page, shape, 0).next()) yield key
  })()
}

export function listRows(resource: Resource, shape: Shape, options: unknown = {}): Stored[] {
  const given = readObject('options', options, ['filter', 'limit', 'after', 'includeVector'])
  const filter = optionalFilter(given.filter, shape)
  const after = given.after === undefined ? undefined : encodeKey(given.after, shape.keyType)
  const limit = optionalInteger('limit', given.limit, 0) ?? 100
  const parts = METADATA | (optionalBoolean('includeVector', given.includeVector) ? VECTOR : 0)
  const found = resource.now('read', (addon, handle) =>
    addon.vectorList(handle, filter, after, limit, parts, scratch),
  )
  return rowsIn(found, shape, parts)
}
