// Async calls share their thread with the event loop.

import { VectorIndex } from 'nearish'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { randomRecords } from '../support/vectors.js'

const records = randomRecords(1280, 8)

/** How many turns the event loop had while `work` ran. */
async function turnsDuring(work) {
  let turns = 0
  let immediate = setImmediate(function count() {
    turns++
    immediate = setImmediate(count)
  })
  await work()
  clearImmediate(immediate)
  return turns
}

describe.each(['runs', 'stands still'])('where the clock %s', (clock) => {
  test('the event loop has a turn at least every 128 rows or queries', async () => {
    if (clock === 'stands still') {
      const now = vi.spyOn(performance, 'now').mockReturnValue(0)
      onTestFinished(() => now.mockRestore())
    }
    const index = new VectorIndex({ dim: 8 })
    const queries = records.map(({ vector }) => vector)
    expect(await turnsDuring(() => index.upsertManyAsync(records))).toBeGreaterThanOrEqual(10)
    expect(await turnsDuring(() => index.searchManyAsync(queries))).toBeGreaterThanOrEqual(10)
    expect(await index.searchManyAsync(queries)).toEqual(index.searchMany(queries))
  })
})

test('a slice also ends when its time is up', async () => {
  const index = new VectorIndex({ dim: 8 })
  index.upsertMany(records)
  let time = 0
  const now = vi.spyOn(performance, 'now').mockImplementation(() => (time += 100))
  onTestFinished(() => now.mockRestore())
  const queries = records.slice(0, 100).map(({ vector }) => vector)
  expect(await turnsDuring(() => index.searchManyAsync(queries))).toBeGreaterThanOrEqual(25)
})

test('an abort from the event loop stops a search', async () => {
  const index = new VectorIndex({ dim: 8 })
  index.upsertMany(records)
  const controller = new AbortController()
  const queries = records.map(({ vector }) => vector)
  const search = index.searchManyAsync(queries, { signal: controller.signal })
  setImmediate(() => setImmediate(() => controller.abort()))
  await expect(search).rejects.toMatchObject({ name: 'AbortError' })
})
