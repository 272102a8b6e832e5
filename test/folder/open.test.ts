import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Worker } from 'node:worker_threads'
import { VectorIndex } from 'nearish'
import { fromArrow, toArrow } from 'nearish/arrow'
import { NearishVectorStore } from 'nearish/langchain'
import { expect, test } from 'vitest'
import { embeddings } from '../support/embeddings.js'
import { refuses, rejects } from '../support/errors.js'
import { inNewProcess, ROOT } from '../support/programs.js'
import { randomRecords } from '../support/vectors.js'
import { contentsOf, copyOf, filesIn, newPath, open } from './files.js'

const ROW = { key: 'a', vector: [1, 2], metadata: { year: 1959, by: 'Davis' } }

test('a folder is made with its parents, and opens again with no options', async () => {
  const path = join(newPath(), 'é 100%', 'deeper')
  const options = { dim: 2, metric: 'l2', fields: { year: 'number' }, m: 5 }
  const index = await open(pathToFileURL(path), options)
  index.upsert(ROW)
  index.close()
  index.close()
  refuses(() => index.upsert(ROW), 'CLOSED')
  await rejects(index.flush(), 'CLOSED')
  const again = await open(path)
  expect(again.info()).toMatchObject({ ...options, size: 1, path, readOnly: false })
  expect(again.search([1, 2], { filter: { year: 1959 } })).toEqual([{ key: 'a', distance: 0 }])
})

test.each([
  { storage: 'f16' },
  { storage: 'int8', metric: 'ip', algorithm: 'ivf' },
  { metric: 'hamming', dim: 168, keyType: 'bytes' },
  {
    algorithm: 'flat',
    keyType: 'bigint',
    language: 'german',
    fields: { text: 'text', at: 'date' },
  },
])('with %j it holds and finds what an index in memory does', async (given) => {
  const [path, options] = [newPath(), { dim: 21, ...given }]
  const rows = randomRecords(400, 21).map(({ vector }, at) => ({
    key: { bytes: Uint8Array.of(at, at >> 8), bigint: BigInt(at) }[given.keyType] ?? `${at}`,
    vector: given.metric === 'hamming' ? Uint8Array.from(vector, (value) => value * 99) : vector,
    metadata: at % 3 ? { text: `Häuser ${at}`, at: new Date(at * 1e9) } : undefined,
    sortKey: at % 2 ? 's' : undefined,
  }))
  const [index, memory] = [await open(path, options), new VectorIndex(options)]
  for (const each of [index, memory]) each.upsertMany(rows)
  const answers = (of) => [
    of.digest(),
    of.search(rows[7].vector, { exact: true, includeVector: true, k: 1 }),
    given.fields && of.searchText('Haus 7', { filter: { at: { $gt: 5e9 } }, k: 1 }),
  ]
  const replayed = await open(copyOf(path))
  expect(answers(index)).toEqual(answers(memory))
  index.close()
  for (const each of [replayed, await open(path, options)])
    expect(answers(each)).toEqual(answers(memory))
})

test('options that contradict the folder are refused, and fields that it lacks are added', async () => {
  const path = newPath()
  const first = await open(path, { dim: 2, fields: { year: 'number' } })
  first.upsert(ROW)
  first.close()
  const before = contentsOf(path)
  await rejects(open(path, { dim: 3 }), 'INCOMPATIBLE', /has dim 2, not 3/)
  await rejects(open(path, { metric: 'l2' }), 'INCOMPATIBLE', /has metric "cosine", not "l2"/)
  await rejects(open(path, { keyType: 'number', readOnly: true }), 'INCOMPATIBLE', /keyType/)
  await rejects(open(path, { fields: { year: 'tag' } }), 'INCOMPATIBLE', /"year" is a number/)
  await rejects(open(path, { fields: { by: 'number' } }), 'INVALID_ARGUMENT', /the row "a"/)
  await rejects(open(path, { fields: { by: 'tag' }, readOnly: true }), 'INCOMPATIBLE', /"by"/)
  expect(contentsOf(path)).toEqual(before)
  const index = await open(path, { dim: 2, metric: undefined, ef: 'auto', fields: { by: 'tag' } })
  expect(index.count({ by: 'Davis', year: 1959 })).toBe(1)
  expect((await open(path, { readOnly: true })).count({ by: 'Davis' })).toBe(1)
})

test('bad arguments make no folder', async () => {
  const path = newPath()
  await rejects(open(path), 'INVALID_ARGUMENT', /dim is needed, since .* holds no index/)
  await rejects(open(path, { dim: 1e6 }), 'INVALID_ARGUMENT', /dim/)
  await rejects(open(path, { dim: 2, mmap: true }), 'INVALID_ARGUMENT', /mmap/)
  await rejects(open(path, { dim: 2, readOnly: 1 }), 'INVALID_ARGUMENT', /readOnly/)
  await rejects(VectorIndex.open(path, { dim: 2 }, {}), 'INVALID_ARGUMENT', /open/)
  await rejects(open('', { dim: 2 }), 'INVALID_ARGUMENT', /path/)
  await expect(open(path, { dim: 2, readOnly: true })).rejects.toMatchObject({
    code: 'ENOENT',
    path,
  })
  expect(existsSync(path)).toBe(false)
  writeFileSync(path, 'a file')
  await expect(open(path, { dim: 2 })).rejects.toMatchObject({ code: 'ENOTDIR', path })
})

test('a folder of other files is left alone, and so are other files beside an index', async () => {
  const [theirs, ours] = [newPath(), newPath()]
  for (const path of [theirs, ours]) mkdirSync(path)
  writeFileSync(join(theirs, 'notes.txt'), 'mine')
  await rejects(open(theirs, { dim: 2 }), 'INCOMPATIBLE', /other files, such as "notes.txt"/)
  expect(filesIn(theirs)).toEqual([join(theirs, 'notes.txt')])

  const names = ['.DS_Store', 'notes.log', 'nearish-1.log', 'nearish-000001.log.bak']
  for (const name of names) {
    writeFileSync(join(ours, name), name)
    const index = await open(ours, { dim: 2 })
    index.upsert({ key: name, vector: [1, 1] })
    index.close()
  }
  expect(names.map((name) => readFileSync(join(ours, name), 'utf8'))).toEqual(names)
})

test('a folder of a later version is refused, and not changed', async () => {
  const path = newPath()
  ;(await open(path, { dim: 2 })).close()
  const [checkpoint] = filesIn(path, '.checkpoint')
  writeFileSync(checkpoint, readFileSync(checkpoint).fill(99, 12, 13))
  const before = contentsOf(path)
  for (const readOnly of [false, true])
    await rejects(open(path, { readOnly }), 'UNSUPPORTED_VERSION', /checkpoint: .* version 99/)
  expect(contentsOf(path)).toEqual(before)
})

test('there is one writer among calls, workers and processes, until it closes or dies', async () => {
  const path = newPath()
  const attempt = `(await import('nearish')).VectorIndex.open(${JSON.stringify(path)})
    .then((index) => (globalThis.kept = index).upsert({ key: 'w', vector: [1, 1] }) ?? 'opened', ({ code }) => code)`
  const inProcess = () => inNewProcess(`console.log(JSON.stringify(await ${attempt}))`)
  const inWorker = async () => {
    const source = `(async () => require('node:worker_threads').parentPort.postMessage(await ${attempt}))()
      setInterval(() => {}, 1000)`
    const worker = new Worker(
      source.replace("'nearish'", `'${pathToFileURL(ROOT)}dist/index.js'`),
      { eval: true },
    )
    return { worker, said: (await once(worker, 'message'))[0] }
  }
  const racers = await Promise.allSettled([1, 2, 3, 4].map(() => open(path, { dim: 2 })))
  expect(racers.map(({ reason }) => reason?.code).sort()).toEqual([
    'LOCKED',
    'LOCKED',
    'LOCKED',
    undefined,
  ])
  const refused = await inWorker()
  await refused.worker.terminate()
  expect([refused.said, await inProcess()]).toEqual(['LOCKED', 'LOCKED'])
  for (const { value } of racers) value?.close()

  const { worker, said } = await inWorker()
  expect(said).toBe('opened')
  await rejects(open(path), 'LOCKED', /is open for writing already/)
  await worker.terminate()
  expect(await inProcess()).toBe('opened')
  expect((await open(path)).has('w')).toBe(true)
})

test('close keeps the async writes before it, and lets the next writer in at once', async () => {
  const [path, rows] = [newPath(), randomRecords(6000, 24)]
  const index = await open(path, { dim: 24 })
  const pending = [
    index.upsertManyAsync(rows.slice(0, 5000)),
    index.flush(),
    index.upsertManyAsync(rows.slice(5000)),
    index.save(join(dirname(path), 'saved')),
  ]
  index.close()
  const next = await open(path)
  await Promise.all(pending)
  expect(next.size).toBe(6000)
  expect((await VectorIndex.load(join(dirname(path), 'saved'))).digest()).toBe(next.digest())
})

test('its snapshots, clones and exports are ordinary ones, and a copy of it is a backup', async () => {
  const path = newPath()
  const [index, memory] = [await open(path, { dim: 24 }), new VectorIndex({ dim: 24 })]
  for (const each of [index, memory]) {
    each.upsertMany(randomRecords(500, 24))
    each.deleteMany(['r1', 'r77'])
    await each.idle()
  }
  const file = join(dirname(path), 'saved')
  await index.save(file)
  expect(readFileSync(file).equals(memory.toBytes())).toBe(true)
  expect(index.info().memory.vectors).toBeLessThan(memory.info().memory.vectors / 7)
  const clone = index.clone()
  clone.delete('r2')
  await rejects(clone.flush(), 'INCOMPATIBLE', /flush\(\) is for an index from VectorIndex.open/)
  await rejects(clone.refresh(), 'INCOMPATIBLE', /refresh/)
  expect((await fromArrow(toArrow(index))).digest()).toBe(memory.digest())
  index.close()
  expect((await open(copyOf(path))).digest()).toBe(memory.digest())
  await rejects(VectorIndex.load(filesIn(path, '.checkpoint')[0]), 'INCOMPATIBLE', /checkpoint/)
})

test('a LangChain store lives in a folder', async () => {
  const path = newPath()
  const options = { fields: { pageContent: 'text' }, score: 'similarity' }
  const store = await NearishVectorStore.open(path, embeddings, options)
  const reader = await NearishVectorStore.open(path, embeddings, { readOnly: true })
  const document = { id: 'd', pageContent: 'aab', metadata: { n: 1 } }
  await store.addDocuments([document])
  await store.flush()
  await rejects(NearishVectorStore.open(path, embeddings), 'LOCKED')
  await reader.refresh()
  expect(await reader.similaritySearchWithScore('aab', 1)).toEqual([[document, 0]])
  store.close()
  const again = await NearishVectorStore.open(path, embeddings, {
    ...options,
    fields: { n: 'number' },
  })
  expect(await again.similaritySearchWithScore('aab', 1, { n: 1 })).toEqual([[document, 1]])
  expect(await again.textSearch('aab')).toHaveLength(1)
  for (const each of [again, reader]) each.close()
})
