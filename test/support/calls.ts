// Random calls of every kind, and a check that an index answers each as the model does.

import fc from 'fast-check'
import { expect } from 'vitest'
import * as filters from './filters.js'
import { compareKeys } from './model.js'
import { randomVectors } from './vectors.js'

/** Each call is `[method, ...arguments]`. There are about `keys` keys, and batches of up to `batch`. */
export function callsOf({ dim, keys, batch }) {
  const key = fc.nat(keys).map(String)
  const some = (item, maxLength) => fc.array(item, { maxLength, size: 'max' })
  // Distances never tie, so the hits have one right order.
  let drawn = 0
  const vector = fc.constant(0).map(() => randomVectors(1, dim, drawn++)[0])
  const row = fc.record({ key, vector, metadata: filters.metadata }, { noNullPrototype: true })
  const ofKeys = fc
    .oneof(
      key,
      fc.record({ $ne: key }),
      fc.record({ $in: some(key, batch) }),
      fc.record({ $nin: some(key, batch) }),
    )
    .map(($key) => ({ $key }))
  const both = fc.tuple(ofKeys, filters.filter)
  const filter = fc.oneof(
    fc.constant({}),
    filters.filter,
    ofKeys,
    both.map(($and) => ({ $and })),
    both.map(($or) => ({ $or })),
  )
  const patch = fc
    .tuple(filters.metadata, fc.constantFrom({}, { tag: null }, { n: null, other: 1 }))
    .map(([a, b]) => ({ ...a, ...b }))
  const groupBy = fc.constantFrom(undefined, undefined, 'tag', 'n')
  const call = (method, ...args) => fc.tuple(fc.constant(method), ...args)
  return {
    write: fc.oneof(
      { weight: 4, arbitrary: call('upsertMany', some(row, batch)) },
      call('upsert', row),
      call('delete', key),
      call('deleteMany', some(key, batch)),
      call('deleteWhere', filter),
      { weight: 3, arbitrary: call('updateMetadata', key, patch) },
    ),
    read: fc.oneof(
      call('has', key),
      call('count', filter),
      call('keys', filter),
      call(
        'list',
        fc.record({ filter, after: fc.option(key, { nil: undefined }), limit: fc.nat(150) }),
      ),
      {
        weight: 3,
        arbitrary: call(
          'search',
          vector,
          fc.record({ filter, groupBy, k: fc.integer({ min: 1, max: 12 }) }),
        ),
      },
    ),
  }
}

/** An answer in a form that can be compared. */
export function comparable(method, answer) {
  if (method === 'keys') return [...answer].sort(compareKeys)
  return method === 'search' ? answer.map(({ key }) => key) : answer
}

export async function expectSame(index, model, [method, ...args]) {
  const [got, wanted] = [await index[method](...args), model[method](...args)]
  expect(comparable(method, got), method).toEqual(comparable(method, wanted))
}
