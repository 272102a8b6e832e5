// A module's memory never shrinks, so a leak shows as growth.

import { expect, test } from 'vitest'
import { on } from './programs.js'

test.each([
  ['with', ''],
  ['without', 'delete globalThis.FinalizationRegistry'],
])('calls, jobs and closed structures leave nothing behind, %s finalizers', async (_, setUp) => {
  const growth = await on(
    'wasm',
    `${setUp}
    const rows = ['a', 'b', 'c'].map((key, row) => ({ key, vector: [row, 1], metadata: { t: key } }))
    async function round() {
      const [index, digest] = [new VectorIndex({ dim: 2, fields: { t: 'tag' } }), new TDigest()]
      index.upsertMany(rows)
      await index.searchAsync([1, 1], { filter: { t: 'a' } })
      await codeOf(() => index.upsertManyAsync(rows, { signal: AbortSignal.abort() }))
      await codeOf(() => index.search([0, 0]))
      await codeOf(() => TDigest.fromBytes(digest.toBytes().subarray(1)))
      digest.addMany([1, 2])
      digest.centroids()
      index.keys()
      for (const structure of [VectorIndex.fromBytes(index.toBytes()), index, digest]) structure.close()
    }
    for (let i = 0; i < 100; i++) await round()
    // Uses up the free room, so that even a small leak must grow the memory.
    for (const size = memoryBytes(); memoryBytes() === size; ) instance.exports.nearish_allocate(8)
    for (let i = 0; i < 100; i++) await round()
    const before = memoryBytes()
    for (let i = 0; i < 6000; i++) await round()
    return memoryBytes() - before`,
  )
  expect(growth).toBe(0)
})

test('a structure that is collected gives its memory to the next', async () => {
  expect(
    await on(
      'wasm',
      `
      for (let i = 0; i < 10; i++) {
        new CountMinSketch({ width: 1_250_000, depth: 1 }).add('a')
        await collect()
      }
      return [memoryStats().CountMinSketch, memoryBytes() < 30e6]`,
    ),
  ).toEqual([{ objects: 0, bytes: 0 }, true])
})
