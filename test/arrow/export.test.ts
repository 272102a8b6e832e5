import { inspect } from 'node:util'
import { tableFromArrays, tableFromIPC, tableToIPC } from 'apache-arrow'
import { TDigest, TopK, VectorIndex } from 'nearish'
import { fromArrow, toArrow } from 'nearish/arrow'
import { describe, expect, test } from 'vitest'
import { refuses, rejects } from '../support/errors.js'
import { STRUCTURES } from '../support/structures.js'

const plain = (table) => table.toArray().map((row) => row.toJSON())

describe.each(Object.entries(STRUCTURES))('%s', (_, { make }) => {
  const original = make()
  const same = (restored) =>
    expect([restored.constructor, restored.digest()]).toEqual([
      original.constructor,
      original.digest(),
    ])

  test('comes back whole, as a table and by way of IPC', async () => {
    const table = toArrow(original)
    for (const source of [table, tableToIPC(table, 'file'), tableFromIPC(tableToIPC(table))])
      same(await fromArrow(source))
  })
})

test('empty structures, and keys that no one integer type holds, come back', async () => {
  const wide = new VectorIndex({ dim: 1, keyType: 'bigint' })
  wide.upsertMany({ keys: [-1n, 2n ** 64n - 1n], vectors: [1, 2] })
  const marked = new VectorIndex({ dim: 1 })
  marked.upsert({ key: '\ufeff', vector: [1], metadata: {} })
  for (const structure of [
    new VectorIndex({ dim: 2 }),
    new TDigest(),
    new TopK({ k: 1, itemType: 'bytes' }),
    wide,
    marked,
  ]) {
    expect((await fromArrow(tableToIPC(toArrow(structure)))).digest()).toBe(structure.digest())
  }
})

test('the columns are ready to plot', () => {
  const [top, digest, index] = [new TopK({ k: 2 }), new TDigest(), new VectorIndex({ dim: 2 })]
  top.addMany(['a', 'b', 'b'])
  digest.add(5, 2)
  index.upsert({ key: 'k', vector: [1, 2], metadata: { n: 1 } })
  expect(plain(toArrow(top))).toEqual([
    { item: 'b', count: 2 },
    { item: 'a', count: 1 },
  ])
  expect(plain(toArrow(digest))).toEqual([{ mean: 5, weight: 2 }])
  expect(JSON.parse(JSON.stringify(plain(toArrow(index))))).toEqual([
    { key: 'k', vector: [1, 2], metadata: '{"n":1}', sortKey: null },
  ])
})

test('what is no structure, or no export, is refused', async () => {
  refuses(() => toArrow({}), 'INVALID_ARGUMENT')
  const table = tableFromArrays({ a: [1] })
  await rejects(fromArrow(table), 'INVALID_ARGUMENT', /not from toArrow/)
  table.batches[0].schema.metadata.set('nearish', '{"format":2}')
  await rejects(fromArrow(table), 'UNSUPPORTED_VERSION')
})

test("a structure prints as a summary, with users' text escaped for Jupyter", async () => {
  const top = new TopK({ k: 1 })
  top.add('<img src=x>')
  expect(inspect(top)).toMatch(/^TopK {\s+k: 1,[\s\S]*item: '<img src=x>', count: 1/)
  const html = top[Symbol.for('Jupyter.display')]()['text/html']
  expect(html).toMatch(
    /^<table><caption>TopK<\/caption><tr><th>k<\/th><td>1<\/td>.*&#60;img src=x&#62;/,
  )
  const index = new VectorIndex({ dim: 1 })
  const upsert = index.upsertManyAsync([])
  expect(inspect(index)).toBe("VectorIndex { state: 'busy' }")
  await upsert
  index.close()
  expect(inspect(index)).toBe("VectorIndex { state: 'closed' }")
})
