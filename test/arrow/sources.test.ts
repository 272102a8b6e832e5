// No part of a source is dropped, and valid data is never called damaged.

import { readFileSync } from 'node:fs'
import * as arrow from 'apache-arrow'
import fc from 'fast-check'
import { TDigest, TopK, VectorIndex } from 'nearish'
import { fromArrow, indexFromArrow, searchArrow, toArrow, upsertArrow } from 'nearish/arrow'
import { expect, test } from 'vitest'
import { rejects } from '../support/errors.js'

const read = (name) => readFileSync(new URL(`../fixtures/arrow/${name}`, import.meta.url))

function indexOf(keys, options = {}) {
  const index = new VectorIndex({ dim: 1, ...options })
  index.upsertMany({ keys, vectors: keys.map(() => 1) })
  return index
}
const tableOf = (...keys) => toArrow(indexOf(keys))
const ipcOf = (form, ...keys) => arrow.tableToIPC(tableOf(...keys), form)
const keysIn = async (source) => [...(await indexFromArrow(source, { dim: 1 })).keys()]

test('every source of a list is read, whatever their forms and however they are cut', async () => {
  const FORMS = {
    table: (keys) => [tableOf(...keys)],
    file: (keys) => [ipcOf('file', ...keys)],
    stream: (keys) => [ipcOf('stream', ...keys)],
    'stream with no end mark': (keys) => [ipcOf('stream', ...keys).subarray(0, -8)],
    'padded stream': (keys) => [ipcOf('stream', ...keys), new Uint8Array(16)],
  }
  const cut = (part, size) =>
    ArrayBuffer.isView(part)
      ? Array.from({ length: Math.ceil(part.length / size) }, (_, i) =>
          part.subarray(i * size, (i + 1) * size),
        )
      : part
  const source = fc.tuple(
    fc.constantFrom(...Object.keys(FORMS)),
    fc.nat(2),
    fc.constantFrom(5, 100, 1e6),
  )
  const property = fc.asyncProperty(fc.array(source, { maxLength: 4 }), async (sources) => {
    const keys = sources.map(([, count], at) =>
      Array.from({ length: count }, (_, i) => `${at}.${i}`),
    )
    const parts = sources.flatMap(([form, , size], at) =>
      FORMS[form](keys[at]).flatMap((part) => cut(part, size)),
    )
    expect(await keysIn(parts)).toEqual(keys.flat())
  })
  await fc.assert(property, { seed: 1, numRuns: 100 })
})

test('files that other programs wrote are all read', async () => {
  const files = ['polars-file', 'pandas-zstd', 'duckdb', 'pyarrow-stream'].map((name) =>
    read(`${name}.arrow`),
  )
  const index = new VectorIndex({ dim: 3 })
  expect(await upsertArrow(index, files, { key: 'id', vector: 'embedding' })).toBe(48)
  expect((await searchArrow(index, files, { k: 1 })).numRows).toBe(48)
})

test('streams that are joined are all read, and other joins are refused', async () => {
  const [stream, file] = [ipcOf('stream', 'a'), ipcOf('file', 'b')]
  expect(await keysIn(Buffer.concat([stream, ipcOf('stream', 'c'), file]))).toEqual(['a', 'c', 'b'])
  for (const second of [ipcOf('file', 'c'), ipcOf('file'), stream])
    await rejects(keysIn(Buffer.concat([file, second])), 'CORRUPT_DATA', /as an array/)
  await rejects(keysIn([stream, Buffer.from('PAR1....')]), 'CORRUPT_DATA', /other data follows/)
})

test('a file that holds another in a column is read whole', async () => {
  const inner = ipcOf('file', 'inner')
  const index = new VectorIndex({ dim: 1 })
  index.upsert({ key: 'outer', vector: [1], sortKey: inner })
  const outer = Buffer.from(arrow.tableToIPC(toArrow(index), 'file'))
  const end = outer.indexOf(inner) + inner.length
  expect(await keysIn([outer.subarray(0, end), outer.subarray(end)])).toEqual(['outer'])
})

test("a source's own error passes unchanged", async () => {
  const error = new RangeError('of the disk')
  for (const form of ['file', 'stream']) {
    async function* failing() {
      yield ipcOf(form, 'a').subarray(0, 400)
      throw error
    }
    await expect(keysIn(failing())).rejects.toBe(error)
  }
})

test('fromArrow joins exports of like indexes, and drops no other', async () => {
  expect([...(await fromArrow([ipcOf('file', 'a'), ipcOf('stream', 'b')])).keys()]).toEqual([
    'a',
    'b',
  ])
  await rejects(
    fromArrow([tableOf('a'), toArrow(indexOf(['b'], { metric: 'l2' }))]),
    'INCOMPATIBLE',
  )
  const [one, other] = [new TDigest(), new TDigest()]
  other.add(1)
  await rejects(fromArrow([toArrow(one), toArrow(other)]), 'INCOMPATIBLE')
  await rejects(fromArrow([toArrow(other), toArrow(other)]), 'INVALID_ARGUMENT', /has changed/)
})

test("a sketch's export is refused once rows have been taken from it", async () => {
  const top = new TopK({ k: 2 })
  top.addMany(['a', 'b', 'b'])
  const table = toArrow(top)
  expect((await fromArrow(table.slice(1).concat(table.slice(0, 1)))).list()).toEqual(top.list())
  await rejects(fromArrow(table.slice(1)), 'INVALID_ARGUMENT', /"item" has changed/)
})

test.each(['ListView', 'LargeListView', 'RunEndEncoded', 'Int128'])(
  'a column of %s is refused by its name and type',
  async (type) => {
    for (const name of [`${type}.arrow`, `${type}.arrows`])
      await rejects(
        indexFromArrow(read(`layouts/${name}`)),
        'INVALID_ARGUMENT',
        new RegExp(`"odd" has the type ${type},`),
      )
  },
)

test('decimals of every width are read', async () => {
  const index = await indexFromArrow(read('layouts/decimals.arrow'))
  expect(['a', 'b'].map((key) => Object.values(index.get(key).metadata))).toEqual([
    Array(4).fill('-1.25'),
    Array(4).fill('30.50'),
  ])
})
