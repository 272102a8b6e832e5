import { statSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { callsOf, expectSame } from '../support/calls.js'
import { FIELDS } from '../support/filters.js'
import { Model } from '../support/model.js'
import { inNewProcess } from '../support/programs.js'
import { noise, randomRecords, seeded } from '../support/vectors.js'
import { copyOf, filesIn, newPath, open, sizeOf } from './files.js'

test.each(['hnsw', 'flat', 'ivf'])(
  '%s answers as a Map does, through crashes and closes, and so does its reader',
  async (algorithm) => {
    const { write, read } = callsOf({ dim: 3, keys: 2500, batch: 700 })
    const steps = fc.sample(fc.tuple(write, read, read, fc.nat(9)), { seed: 1, numRuns: 90 })
    const [model, options] = [new Model(), { dim: 3, metric: 'l2', algorithm, fields: FIELDS }]
    let path = newPath()
    let [index, reader] = [await open(path, options), await open(path, { readOnly: true })]
    for (const [change, first, second, luck] of steps) {
      for (const call of [change, first]) await expectSame(index, model, call)
      if (luck === 0) {
        index.close()
        index = await open(path)
      } else if (luck === 1) {
        await index.idle()
        path = copyOf(path)
        ;[index, reader] = [await open(path), await open(path, { readOnly: true })]
      } else if (luck < 7) await reader.refresh()
      await expectSame(luck > 0 && luck < 7 ? reader : index, model, second)
    }
    const fresh = new VectorIndex(options)
    fresh.upsertMany(model.rows.values())
    await reader.refresh()
    expect([index.digest(), reader.digest()]).toEqual([fresh.digest(), fresh.digest()])
  },
)

/** Writes do not wait for a checkpoint, so the size would otherwise depend on the speed of the disk. */
async function letTheDiskKeepUp(path) {
  do await setTimeout(3)
  while (filesIn(path, '.log').length > 1)
}

test.each([
  ['never yields', () => {}],
  ['yields', letTheDiskKeepUp],
])('the folder stays within twice its data in a program that %s', async (_, pause) => {
  const [path, random] = [newPath(), seeded(1)]
  const index = await open(path, { dim: 256, algorithm: 'flat' })
  index.upsertMany(randomRecords(5000, 256))
  const [live, vector, sizes] = [index.toBytes().length, noise(random, 256), []]
  for (let round = 0; round < 300; round++) {
    for (let row = 0; row < 100; row++) {
      vector[0] = random()
      index.upsert({ key: `r${Math.floor(random() * 5000)}`, vector })
    }
    sizes.push(sizeOf(path))
    const waiting = pause(path)
    if (waiting) await waiting
  }
  expect(Math.max(...sizes) / live).toBeLessThan(2)
  expect((await open(path, { readOnly: true })).digest()).toBe(index.digest())
})

test.each(['idle', 'close'])('the space of deleted rows is given back by %s()', async (call) => {
  const path = newPath()
  const index = await open(path, { dim: 512, algorithm: 'flat' })
  index.upsertMany(randomRecords(5000, 512))
  const full = sizeOf(path)
  index.deleteMany([...index.keys()].filter((_, at) => at % 10 > 0))
  await index[call]()
  expect(sizeOf(path) / full).toBeLessThan(0.15)
})

test('many short lives leave few files', async () => {
  const path = newPath()
  for (const [at, row] of randomRecords(120, 8).entries()) {
    const index = await VectorIndex.open(path, { dim: 8 })
    expect(index.size).toBe(at)
    index.upsert(row)
    index.close()
  }
  expect(filesIn(path).length).toBeLessThan(10)
})

test.each([
  'index.upsertMany(rows)',
  'await index.upsertManyAsync(rows)',
  'for (const row of rows) index.upsert(row); index.close()',
])('after %s and an exit, no row has to be linked again', async (load) => {
  const path = newPath()
  await inNewProcess(`import { VectorIndex } from 'nearish'
    const index = await VectorIndex.open(${JSON.stringify(path)}, { dim: 24 })
    const vector = () => Array.from({ length: 24 }, Math.random)
    const rows = Array.from({ length: 4000 }, (_, at) => ({ key: 'r' + at, vector: vector() }))
    ${load}
    console.log(0)`)
  const { size, pending } = (await open(path)).info()
  expect(size).toBe(4000)
  expect(pending).toBeLessThanOrEqual(1)
})

test('a small write adds its own size to the folder, and rewrites nothing', async () => {
  const path = newPath()
  const first = await open(path, { dim: 64, algorithm: 'flat' })
  first.upsertMany(randomRecords(20_000, 64))
  first.close()
  const [size, checkpoints] = [sizeOf(path), filesIn(path, '.checkpoint')]
  const index = await open(path)
  for (const row of randomRecords(50, 64, 2)) index.upsert(row)
  await index.flush()
  await index.idle()
  index.close()
  expect(filesIn(path, '.checkpoint')).toEqual(checkpoints)
  expect(sizeOf(path) - size).toBeLessThan(64 << 10)
})

test('a batch that is aborted is there in full or not at all', async () => {
  const [path, rows] = [newPath(), randomRecords(9000, 24)]
  const [index, controller] = [await open(path, { dim: 24 }), new AbortController()]
  const { signal } = controller
  const begun = index.upsertManyAsync(rows.slice(0, 8000), {
    signal,
    onProgress: () => controller.abort(),
  })
  await expect(begun).rejects.toMatchObject({ name: 'AbortError' })
  await expect(index.upsertManyAsync(rows.slice(8000), { signal })).rejects.toBe(signal.reason)
  expect(index.size).toBe(8000)
  expect((await open(path, { readOnly: true })).digest()).toBe(index.digest())
})

test('one large batch fills a few files with no room to spare, and all of it is kept', async () => {
  const [path, count, dim] = [newPath(), 9000, 512]
  const index = await open(path, { dim, algorithm: 'flat' })
  await index.upsertManyAsync(randomRecords(count, dim))
  const digest = index.digest()
  index.close()
  const sizes = filesIn(path, '.vectors').map((file) => statSync(file).size)
  expect(sizes).toEqual(Array(8).fill((count * dim * 4) / 8))
  expect((await open(path)).digest()).toBe(digest)
})
