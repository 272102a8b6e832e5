import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { refuses, rejects } from '../support/errors.js'
import { keysOf } from '../support/exact.js'
import { flatten, randomRecords, randomVectors } from '../support/vectors.js'

const DIM = 32
/** Enough to take many steps on any machine. */
const many = randomRecords(20_000, DIM)
const few = many.slice(0, 500)
const last = few.at(-1)
const empty = () => new VectorIndex({ dim: DIM })

test('progress rises to the total, and the event loop runs meanwhile', async () => {
  const index = empty()
  const reports = []
  let turns = 0
  const timer = setInterval(() => turns++, 0)
  await index.upsertManyAsync(many, {
    onProgress: (done, total) => reports.push([done, total, index.size]),
  })
  clearInterval(timer)
  expect(Math.min(reports.length, turns)).toBeGreaterThan(1)
  expect(reports).toEqual(
    reports.map(([done]) => [done, many.length, done]).sort((a, b) => a[0] - b[0]),
  )
  expect(reports.at(-1)[0]).toBe(many.length)
})

test('an abort keeps the rows that are in, whole', async () => {
  const index = empty()
  const controller = new AbortController()
  const upsert = index.upsertManyAsync(many, {
    signal: controller.signal,
    onProgress: () => controller.abort(),
  })
  await expect(upsert).rejects.toMatchObject({ name: 'AbortError' })
  const kept = many.slice(0, index.size)
  expect(kept.length).toBeGreaterThan(0)
  expect(kept.length).toBeLessThan(many.length)
  expect(kept.map(({ key }) => index.get(key))).toEqual(kept)
  expect(keysOf(index.search(kept.at(-1).vector, { k: 1 }))).toEqual([kept.at(-1).key])
})

test('a call that is aborted before its turn does nothing', async () => {
  const index = empty()
  const reason = new Error('enough')
  await expect(index.upsertManyAsync(few, { signal: AbortSignal.abort(reason) })).rejects.toBe(
    reason,
  )
  const controller = new AbortController()
  const { signal } = controller
  const first = index.upsertManyAsync(few)
  const later = [
    index.upsertManyAsync(many, { signal }),
    index.searchAsync(last.vector, { signal }),
  ]
  controller.abort(reason)
  expect(await Promise.allSettled(later)).toEqual(Array(2).fill({ status: 'rejected', reason }))
  await first
  expect(index.size).toBe(few.length)
})

test('calls take effect in the order made, sync or not', async () => {
  const index = empty()
  const [other] = randomVectors(1, DIM, 9)
  const find = () => index.searchAsync(last.vector, { k: 1, maxDistance: 0 }).then(keysOf)
  const before = find()
  const writes = [index.upsertManyAsync(few)]
  const between = find()
  writes.push(index.upsertManyAsync([{ key: last.key, vector: other }]))
  const after = find()
  expect(index.get(last.key).vector).toEqual(other)
  const lastRead = index.searchAsync(other, { k: 1 }).then(keysOf)
  index.delete(last.key)
  await Promise.all(writes)
  expect(await Promise.all([before, between, after, lastRead])).toEqual([
    [],
    [last.key],
    [],
    [last.key],
  ])
})

test('calls made before close still finish', async () => {
  const index = empty()
  const calls = [index.upsertManyAsync(few), index.searchAsync(last.vector, { k: 1 })]
  index.close()
  refuses(() => index.size, 'CLOSED')
  expect(await Promise.all(calls)).toEqual([undefined, [{ key: last.key, distance: 0 }]])
})

test('input may be zeroed or transferred as soon as the call returns', async () => {
  const index = empty()
  const vectors = flatten(few.map((record) => record.vector))
  const query = last.vector.slice()
  const calls = [
    index.upsertManyAsync({ keys: keysOf(few), vectors }),
    index.searchAsync(query, { k: 1 }),
  ]
  query.fill(0)
  structuredClone(vectors.buffer, { transfer: [vectors.buffer] })
  expect((await Promise.all(calls))[1]).toEqual([{ key: last.key, distance: 0 }])
  expect(index.get(last.key)).toEqual(last)
})

test('a progress callback that throws stops the upsert, and the index goes on', async () => {
  const index = empty()
  const own = new Error('mine')
  const onProgress = () => {
    throw own
  }
  await expect(index.upsertManyAsync(many, { onProgress })).rejects.toBe(own)
  const size = index.size
  await index.upsertManyAsync([many.at(-1)])
  expect(index.size).toBe(size + 1)
})

test('a progress callback that closes the index gets CLOSED', async () => {
  const index = empty()
  await rejects(index.upsertManyAsync(many, { onProgress: () => index.close() }), 'CLOSED')
})

test('searches of one turn each get their own answer, or their own error', async () => {
  const index = empty()
  index.upsertMany(few)
  const zero = new Float32Array(DIM)
  for (const count of [1, 1, 1, 3, 200]) {
    const asked = few
      .slice(0, count)
      .map(({ vector }, at) => [at % 50 === 1 ? zero : vector, { k: 1 + (at % 3) }])
    const answers = await Promise.allSettled(asked.map((args) => index.searchAsync(...args)))
    expect(answers.map(({ value, reason }) => value ?? reason.code)).toEqual(
      asked.map((args) => (args[0] === zero ? 'INVALID_ARGUMENT' : index.search(...args))),
    )
  }
})

test('a loop of quick searches lets timers run', async () => {
  const index = empty()
  index.upsertMany(few)
  let [fired, searches] = [false, 0]
  setTimeout(() => (fired = true), 20)
  for (; !fired && searches < 1e6; searches++)
    await Promise.all([index.searchAsync(last.vector), index.size])
  expect(fired).toBe(true)
})
