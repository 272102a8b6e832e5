import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { rejects } from '../support/errors.js'
import { keysOf, recall } from '../support/exact.js'
import { inNewProcess, scratchFolder } from '../support/programs.js'
import { clustered } from '../support/vectors.js'

const DIM = 32
const draw = clustered(DIM)
const rows = Array.from({ length: 8000 }, (_, row) => ({
  key: `r${row}`,
  vector: draw(),
  metadata: { n: row % 100, doc: `d${row}`, body: `word${row} and ${'more '.repeat(row % 9)}` },
}))
const queries = Array.from({ length: 40 }, () => draw())
const fields = { n: 'number', doc: 'tag', body: 'text' }

function indexOf(some, algorithm = 'hnsw') {
  const index = new VectorIndex({ dim: DIM, algorithm, fields })
  index.upsertMany(some)
  return index
}

function expectRecall(index) {
  const [found, truths] = [false, true].map((exact) =>
    index.searchMany(queries, { exact }).map(keysOf),
  )
  expect(recall(found, truths)).toBeGreaterThanOrEqual(0.95)
}

describe.each(['hnsw', 'ivf'])('%s', (algorithm) => {
  test('a call after a bulk write finds its rows before they are linked', async () => {
    const index = indexOf(rows.slice(0, 1500), algorithm)
    const load = index.upsertManyAsync(rows.slice(1500))
    const order = []
    load.then(() => order.push('load'))
    const [hit] = await index.searchAsync(rows.at(-1).vector, { k: 1 })
    order.push('search')
    expect([hit.key, index.size]).toEqual([rows.at(-1).key, rows.length])
    expect(index.info().pending).toBeGreaterThan(1000)
    expectRecall(index)
    const digest = index.digest()
    await load
    expect([order, index.info().pending, index.digest()]).toEqual([['search', 'load'], 0, digest])
    expectRecall(index)
  })

  test('a snapshot with rows that are not linked loads whole, and catches up by itself', async () => {
    const index = indexOf([], algorithm)
    const load = index.upsertManyAsync(rows)
    const copy = VectorIndex.fromBytes(index.toBytes())
    expect(copy.info().pending).toBe(rows.length)
    expectRecall(copy)
    while (copy.info().pending > 0) await setTimeout(5)
    await load
    expect(copy.digest()).toBe(index.digest())
    expectRecall(copy)
  })
})

describe.each(['hnsw', 'flat', 'ivf'])('%s', (algorithm) => {
  test.each([30, 90])(
    'gives memory back after %i percent of the rows are deleted',
    async (share) => {
      const index = indexOf(rows, algorithm)
      index.list()
      index.deleteWhere({ n: { $lt: share } })
      expect(index.info().pending).toBeGreaterThan(0)
      expectRecall(index)
      const fresh = indexOf(
        rows.filter(({ metadata }) => metadata.n >= share),
        algorithm,
      )
      expect(index.digest()).toBe(fresh.digest())
      await index.idle()
      expect([index.info().pending, index.digest()]).toEqual([0, fresh.digest()])
      expect(index.info().bytes / fresh.info().bytes).toBeLessThan(1.2)
      expect(index.toBytes().length / fresh.toBytes().length).toBeLessThan(1.1)
      expectRecall(index)
      for (const each of [index, VectorIndex.fromBytes(index.toBytes())]) {
        expect(each.list({ limit: 500 })).toEqual(fresh.list({ limit: 500 }))
        expect(each.searchText('word7999 word199')).toEqual(
          expect.arrayContaining(fresh.searchText('word7999 word199')),
        )
        expect([...each.keys({ doc: 'd7999' })]).toEqual(['r7999'])
      }
    },
  )
})

test('a program that never yields keeps up through its own writes', () => {
  const index = indexOf(rows.slice(0, 3000))
  index.deleteWhere({ n: { $lt: 40 } })
  expect(index.info().pending).toBeGreaterThan(1000)
  for (const row of rows.slice(3000, 4500)) index.upsert(row)
  expect(index.info().pending).toBe(0)
})

test('a deleted vector is in no snapshot, even before its node is mended', () => {
  const index = indexOf(rows.slice(0, 2000))
  index.deleteWhere({ n: { $lt: 40 } })
  const bytes = Buffer.from(index.toBytes())
  const stored = rows
    .slice(0, 2000)
    .filter(({ vector }) => bytes.includes(Buffer.from(vector.buffer)))
  expect(keysOf(stored)).toEqual(
    keysOf(rows.slice(0, 2000).filter(({ metadata }) => metadata.n >= 40)),
  )
  const copy = VectorIndex.fromBytes(bytes)
  expect(copy.info().pending).toBeGreaterThan(500)
  expectRecall(copy)
})

test('a save holds the moment of its call, whatever is written before it ends', async () => {
  const [index, path] = [indexOf(rows.slice(0, 4000)), join(scratchFolder(), 'index')]
  const digest = index.digest()
  const saved = index.save(path)
  index.upsertMany(
    rows.slice(0, 300).map((row) => ({ ...row, vector: draw(), metadata: { n: 1 } })),
  )
  index.deleteWhere({})
  index.upsertMany(rows.slice(4000, 4500))
  await saved
  expect((await VectorIndex.load(path)).digest()).toBe(digest)
  await index.idle()
  expect(index.digest()).toBe(indexOf(rows.slice(4000, 4500)).digest())
})

test('of several saves to one file, the last one stays', async () => {
  const [index, path] = [indexOf(rows, 'flat'), join(scratchFolder(), 'index')]
  const saves = [90, 50, 1].map((n) => {
    index.deleteWhere({ n: { $gte: n } })
    return index.save(path)
  })
  await Promise.all(saves)
  expect((await VectorIndex.load(path)).size).toBe(80)
})

test('an aborted load that had made way keeps its rows, and upkeep links them', async () => {
  const [index, controller] = [indexOf([]), new AbortController()]
  const load = index.upsertManyAsync(rows, { signal: controller.signal })
  expect(index.size).toBe(rows.length)
  controller.abort()
  await expect(load).rejects.toMatchObject({ name: 'AbortError' })
  expect(index.info().pending).toBeGreaterThan(0)
  await index.idle()
  expect(index.info()).toMatchObject({ size: rows.length, pending: 0 })
})

test('progress counts linked rows once a load has made way', async () => {
  const [index, reports] = [indexOf([]), []]
  const load = index.upsertManyAsync(rows, { onProgress: (done) => reports.push(done) })
  index.has('r0')
  await load
  expect(reports.length).toBeGreaterThan(2)
  expect(reports).toEqual([...new Set(reports)].sort((a, b) => a - b))
  expect(reports.at(-1)).toBe(rows.length)
})

test('idle() ends at close, and is refused after it', async () => {
  const index = indexOf(rows.slice(0, 3000))
  index.deleteWhere({ n: { $lt: 40 } })
  const idle = index.idle()
  await setTimeout(1)
  index.close()
  await expect(idle).resolves.toBeUndefined()
  await rejects(index.idle(), 'CLOSED')
})

const BACKLOG = `
  const { VectorIndex } = await import('nearish')
  const index = new VectorIndex({ dim: 32, keyType: 'number', fields: { n: 'number' } })
  const keys = Array.from({ length: 40_000 }, (_, key) => key)
  const controller = new AbortController()
  const vectors = Float32Array.from({ length: 32 * keys.length }, Math.random)
  index.upsertManyAsync({ keys, vectors }, { signal: controller.signal }).catch(() => {})
  index.has(0)
  controller.abort()
  await new Promise((resolve) => setTimeout(resolve, 30))`

test('upkeep keeps no process alive', async () => {
  const left = await inNewProcess(`${BACKLOG}
    process.on('exit', () => console.log(index.info().pending))`)
  expect(left).toBeGreaterThan(10_000)
})

test('a worker can be terminated during upkeep', async () => {
  const source = `(async () => { ${BACKLOG}
    setInterval(() => {}, 1000)
    require('node:worker_threads').parentPort.postMessage(index.info().pending) })()`
  const left = await inNewProcess(`
    import { once } from 'node:events'
    import { Worker } from 'node:worker_threads'
    const worker = new Worker(${JSON.stringify(source)}, { eval: true, execArgv: [] })
    const [pending] = await once(worker, 'message')
    await worker.terminate()
    console.log(pending)`)
  expect(left).toBeGreaterThan(0)
})

test('a save that nothing waits for writes a compacted index', async () => {
  const [index, path] = [indexOf(rows.slice(0, 3000)), join(scratchFolder(), 'index')]
  const before = index.toBytes().length
  index.deleteWhere({ n: { $lt: 90 } })
  await index.save(path)
  expect(readFileSync(path).length).toBeLessThan(before / 8)
})
