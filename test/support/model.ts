// An index as a plain Map, which answers every call the slow and obvious way.

import { distance } from './exact.js'
import { matches } from './filters.js'

export function compareKeys(a, b) {
  if (typeof a === 'number' || typeof a === 'bigint') return a < b ? -1 : Number(a > b)
  return Buffer.compare(Buffer.from(a), Buffer.from(b))
}

/** Keeps the hits that are the first of a group. */
export function leadersOf(hits, groupOf) {
  const seen = new Set()
  return hits.filter((hit) => {
    const [groups, before] = [[groupOf(hit) ?? []].flat().map(String), seen.size]
    for (const group of groups) seen.add(group)
    return groups.length === 0 || seen.size > before
  })
}

export class Model {
  rows = new Map()

  #where(filter = {}) {
    return [...this.rows.values()].filter(({ key, metadata }) =>
      matches(filter, { ...metadata, $key: key }),
    )
  }

  upsertMany(rows) {
    for (const row of rows) this.rows.set(row.key, structuredClone(row))
  }

  upsert(row) {
    this.upsertMany([row])
  }

  has(key) {
    return this.rows.has(key)
  }

  delete(key) {
    return this.rows.delete(key)
  }

  deleteMany(keys) {
    return keys.filter((key) => this.delete(key)).length
  }

  deleteWhere(filter) {
    return this.deleteMany(this.keys(filter))
  }

  updateMetadata(key, patch) {
    const row = this.rows.get(key)
    if (!row) return false
    row.metadata = Object.fromEntries(
      Object.entries({ ...row.metadata, ...patch }).filter(([name]) => patch[name] !== null),
    )
    return true
  }

  count(filter) {
    return this.#where(filter).length
  }

  keys(filter) {
    return this.#where(filter)
      .map(({ key }) => key)
      .sort(compareKeys)
  }

  list({ filter, after, limit = 100 }) {
    const keys = this.keys(filter).filter(
      (key) => after === undefined || compareKeys(key, after) > 0,
    )
    return keys.slice(0, limit).map((key) => ({ key, metadata: this.rows.get(key).metadata }))
  }

  /** Under 'l2'. */
  search(query, { k = 10, filter, groupBy }) {
    const hits = this.#where(filter)
      .map(({ key, vector }) => ({ key, distance: distance('l2', query, vector) }))
      .sort((a, b) => a.distance - b.distance)
    return (
      groupBy ? leadersOf(hits, ({ key }) => this.rows.get(key).metadata?.[groupBy]) : hits
    ).slice(0, k)
  }
}
