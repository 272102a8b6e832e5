// No argument is ignored, and a message says what came.

import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { BloomFilter, CountMinSketch, CuckooFilter, TDigest, TopK, VectorIndex } from 'nearish'
import { toArrow } from 'nearish/arrow'
import { decodeBatch, encode, upsertWreck } from 'nearish/wreck'
import { expect, test } from 'vitest'
import { refuses, rejects } from './support/errors.js'

function filled() {
  const index = new VectorIndex({ dim: 1, fields: { n: 'number' } })
  index.upsertMany([1, 2, 3].map((n) => ({ key: `k${n}`, vector: [n], metadata: { n } })))
  return index
}

test('keys gives only those that match its filter', () => {
  const index = filled()
  expect([...index.keys({ n: { $gt: 1 } })]).toEqual(['k2', 'k3'])
  expect([...index.keys('@n:[9 9]')]).toEqual([])
  refuses(() => index.keys({ m: 1 }), 'INVALID_FILTER')
})

const row = { key: 'new', vector: [1] }
test.each([
  ['search', filled, [[1], { k: 1 }, { n: 2 }]],
  ['searchMany', filled, [[1], {}, '@n:[1 1]']],
  ['deleteWhere', filled, [{ n: { $gt: 0 } }, { n: 2 }]],
  ['delete', filled, ['k1', 'k2']],
  ['get', filled, ['k1', { n: 2 }]],
  ['upsert', filled, [row, row]],
  ['upsertMany', filled, [[row], [row]]],
  ['add', () => new BloomFilter(), ['a', 'b']],
  ['merge', () => new BloomFilter(), [new BloomFilter(), new BloomFilter()]],
  ['deleteMany', () => new CuckooFilter(), [['a'], ['b']]],
  ['add', () => new CountMinSketch(), ['a', 0, ['a']]],
  [
    'addMany',
    () => new TDigest(),
    [
      [1, 2],
      [5, 5],
    ],
  ],
  ['quantile', () => new TDigest(), [0.5, 0.99]],
  ['merge', () => new TDigest(), [new TDigest(), 2]],
  ['list', () => new TopK({ k: 5 }), [3]],
])('an extra argument of %s is refused, and nothing changes (%#)', (method, make, given) => {
  const structure = make()
  refuses(() => structure[method](...given), 'INVALID_ARGUMENT', new RegExp(`^${method} takes`))
  expect(structure.digest()).toBe(make().digest())
})

test('a method of one argument still serves as a callback', async () => {
  const [filter, index] = [new BloomFilter(), filled()]
  ;['a'].forEach(filter.add, filter)
  new Set(['b']).forEach(filter.add, filter)
  await Readable.from(['c']).forEach(filter.add.bind(filter))
  ;[new BloomFilter()].forEach(filter.merge, filter)
  expect(Array.from('abcd', filter.has, filter)).toEqual([true, true, true, false])
  expect(['k1', 'k9'].map(index.has, index)).toEqual([true, false])
})

test('a filter is never taken for every row', () => {
  class Foreign {
    #tests = { n: 1 }
    get tests() {
      return this.#tests
    }
  }
  const [index, foreign] = [filled(), new Foreign()]
  refuses(() => index.deleteWhere(foreign), 'INVALID_FILTER', /got a Foreign/)
  refuses(() => toArrow(index, { n: 1 }), 'INVALID_ARGUMENT')
  expect(index.deleteWhere(Object.create({ n: 1 }))).toBe(1)
})

test('a second dump, or a stream after a gzipped one, is not dropped', async () => {
  const dump = [...new BloomFilter().scanDump(), { iterator: 0, chunk: new Uint8Array() }]
  expect(BloomFilter.fromChunks(dump).size).toBe(0)
  refuses(
    () => BloomFilter.fromChunks([...dump, ...dump]),
    'INVALID_ARGUMENT',
    /more chunks follow/,
  )
  // Its length is 256, so it begins with the zero that zlib takes for padding.
  const record = encode({ uniqueKey: 'k'.repeat(252), vector: [1] })
  const [gzipped, index] = [gzipSync(record), new VectorIndex({ dim: 1 })]
  refuses(() => decodeBatch(Buffer.concat([gzipped, record])), 'CORRUPT_DATA')
  await rejects(upsertWreck(index, [gzipped, record]), 'CORRUPT_DATA')
  await rejects(upsertWreck(index, [gzipped, new Uint8Array(9), record]), 'CORRUPT_DATA')
  expect(await upsertWreck(index, [gzipped, gzipped, new Uint8Array(9)])).toBe(2)
})

/** As Transformers.js makes one: a proxy, with its parts behind getters. */
class Tensor {
  get dims() {
    return [1, 1]
  }
  get data() {
    return Float32Array.of(1)
  }
}

test.each([
  [Promise.resolve([1]), /got a Promise; await it/],
  [new Proxy(new Tensor(), {}), /got a Tensor; pass its .data/],
  [new Date(), /an array of numbers, got a Date/],
  [new ArrayBuffer(4), /got an ArrayBuffer; wrap it/],
  [new Map(), /got a Map$/],
  [{ embedding: [1], index: 0 }, /got an object with "embedding", "index"$/],
])('what came in place of a vector is named (%#)', (vector, message) => {
  const index = filled()
  refuses(() => index.search(vector), 'INVALID_ARGUMENT', message)
  refuses(() => index.searchMany([vector]), 'INVALID_ARGUMENT', message)
  refuses(() => index.upsert({ key: 'a', vector }), 'INVALID_ARGUMENT', message)
  refuses(() => index.upsertMany({ keys: ['a'], vectors: vector }), 'INVALID_ARGUMENT', message)
})

test('a Promise is not taken for rows, or for options', () => {
  const [index, promise] = [filled(), Promise.resolve({})]
  refuses(() => index.upsertMany(promise), 'INVALID_ARGUMENT', /^records .* await it/)
  refuses(() => index.search([1], promise), 'INVALID_ARGUMENT', /^options .* await it/)
})
