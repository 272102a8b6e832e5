// The calls of a local index that a remote one lacks. They do not compile, and in plain JavaScript
// they say what to do instead.

import { NearishError } from '../internal.js'

const SNAPSHOTS = 'the server keeps the rows: to copy them, page through list with includeVector'
const isAsync = (call: string) => `${call} is async already`

export const LACKING_METHODS = {
  searchAsync: isAsync('search'),
  searchManyAsync: isAsync('searchMany'),
  searchTextAsync: isAsync('searchText'),
  searchHybridAsync: isAsync('searchHybrid'),
  upsertManyAsync: `${isAsync('upsertMany')}: give it one batch at a time`,
  toBytes: SNAPSHOTS,
  save: SNAPSHOTS,
  digest: SNAPSHOTS,
  clone: SNAPSHOTS,
  flush: "the server's own settings say when a write is on disk",
  refresh: 'every call reads the server as it is now',
  idle: 'the server does the upkeep, and a search sees every row meanwhile',
}

export const LACKING_STATICS = {
  load: 'load a VectorIndex, and give its rows to upsertMany',
  fromBytes: 'make a VectorIndex from the bytes, and give its rows to upsertMany',
}

export function refuseCalls(holder: object, remedies: Record<string, string>): void {
  for (const [call, remedy] of Object.entries(remedies)) {
    const value = () => {
      throw new NearishError('INCOMPATIBLE', `a RemoteVectorIndex has no ${call}; ${remedy}`)
    }
    Object.defineProperty(holder, call, { value, writable: true, configurable: true })
  }
}
