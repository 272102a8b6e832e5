import { setTimeout } from 'node:timers/promises'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { rejects } from '../support/errors.js'

const empty = () => new VectorIndex({ dim: 2, metric: 'l2', algorithm: 'flat', keyType: 'number' })
const rowOf = (key) => ({ key, vector: [key, 1], metadata: { n: key } })
const never = new Promise(() => {})

async function* counting(end, row = rowOf) {
  for (let key = 0; key < end; key++) yield row(key)
}

test('a stream gives the index that its rows would, though it uses one buffer for all', async () => {
  const [streamed, whole, vector, reports] = [empty(), empty(), new Float32Array(2), []]
  const row = (key) => ({ ...rowOf(key), vector: Object.assign(vector, [key, 1]) })
  await streamed.upsertManyAsync(counting(7000, row), {
    onProgress: (...report) => reports.push(report),
  })
  whole.upsertMany(Array.from({ length: 7000 }, (_, key) => rowOf(key)))
  expect(streamed.digest()).toBe(whole.digest())
  expect(
    reports.filter(([done, total], at) => done > total || done <= reports[at - 1]?.[0]),
  ).toEqual([])
  expect(reports.at(-1)).toEqual([7000, 7000])
})

test('it is read no further ahead than two batches', async () => {
  const index = empty()
  let [done, lead] = [0, 0]
  const row = (key) => {
    lead = Math.max(lead, key - done)
    return rowOf(key)
  }
  await index.upsertManyAsync(counting(30_000, row), { onProgress: (rows) => (done = rows) })
  expect(lead).toBeLessThanOrEqual(4096)
  expect(index.size).toBe(30_000)
})

test('the rows of a source that stalls go in, and an abort does not wait for it', async () => {
  const [index, controller] = [empty(), new AbortController()]
  async function* stalling() {
    yield* counting(3)
    await never
  }
  const upsert = index.upsertManyAsync(stalling(), { signal: controller.signal })
  while (index.size < 3) await setTimeout(5)
  controller.abort()
  await expect(upsert).rejects.toMatchObject({ name: 'AbortError' })
})

test.each([
  ['of the wrong length', [1], 'DIMENSION_MISMATCH'],
  ['that is not finite', Float32Array.of(Number.NaN, 1), 'INVALID_ARGUMENT'],
])(
  'a vector %s is named by its place in the stream, which is then closed',
  async (_, vector, code) => {
    const index = empty()
    let closed = false
    async function* source() {
      try {
        yield* counting(20_000, (key) => (key === 5000 ? { key, vector } : rowOf(key)))
      } finally {
        closed = true
      }
    }
    await rejects(index.upsertManyAsync(source()), code, /^row 5000: /)
    const size = index.size
    await setTimeout(80)
    expect([closed, index.size, index.has(0), index.has(5000)]).toEqual([true, size, true, false])
  },
)

test("a source's own error comes through as it is", async () => {
  const own = new Error('mine')
  const source = counting(10, (key) => (key < 5 ? rowOf(key) : Promise.reject(own)))
  await expect(empty().upsertManyAsync(source)).rejects.toBe(own)
})

test('a field that is added during a stream has all of its rows', async () => {
  const index = empty()
  const row = (key) => {
    if (key === 2500) index.addFields({ n: 'number' })
    return rowOf(key)
  }
  await index.upsertManyAsync(counting(5000, row))
  expect(index.count({ n: { $gte: 0 } })).toBe(5000)
})
