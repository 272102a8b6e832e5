// Cases in which systems differ over how long a library or a file lives. The argument names one.

import { once } from 'node:events'
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'

const CASES = {
  /** Node unloads an addon with the last worker that uses it, while the addon's threads still run. */
  async workers() {
    const source = `
      const { configure, VectorIndex } = require('nearish')
      configure({ threads: 8 })
      const keys = Array.from({ length: 500 }, (_, row) => String(row))
      new VectorIndex({ dim: 8 }).upsertMany({ keys, vectors: new Float32Array(4000).map(Math.random) })
      // This ends the pool's threads, which wake to run the addon's code as the worker goes.
      configure({ threads: 2 })`
    const codes = []
    while (codes.length < 5) codes.push(...(await once(new Worker(source, { eval: true }), 'exit')))
    return codes
  },

  async mapped() {
    const { VectorIndex } = await import('nearish')
    const index = new VectorIndex({ dim: 2048 })
    index.upsert({ key: 'a', vector: Array(2048).fill(1) })
    await index.save('mapped.index')
    const old = await VectorIndex.load('mapped.index', { mmap: true })
    index.upsert({ key: 'b', vector: Array(2048).fill(2) })
    const error = await index.save('mapped.index').catch(({ code }) => code)
    const saved = await VectorIndex.load('mapped.index')
    return { error, old: old.search(Array(2048).fill(1)).length, saved: saved.size }
  },

  /** Windows neither replaces nor removes a file that is mapped, and has locks of another kind. */
  async folder() {
    const { VectorIndex } = await import('nearish')
    const path = join(mkdtempSync('folder é'), 'index')
    const keys = Array.from({ length: 1500 }, (_, row) => String(row))
    const rows = () => ({ keys, vectors: new Float32Array(1500 * 64).map(Math.random) })
    const size = () =>
      readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0)
    const writer = await VectorIndex.open(path, { dim: 64, algorithm: 'flat' })
    writer.upsertMany(rows())
    await writer.flush()
    const [reader, first] = [await VectorIndex.open(path, { readOnly: true }), writer.digest()]
    const second = await VectorIndex.open(path).catch(({ code }) => code)
    for (let round = 0; round < 6; round++) writer.upsertMany(rows())
    const readerKept = reader.digest() === first
    await reader.refresh()
    writer.delete('7')
    await reader.refresh()
    const readerFollowed = reader.digest() === writer.digest()
    for (const each of [reader, writer]) each.close()
    const unclosed = `require('nearish').VectorIndex.open(process.argv[2]).then((index) => index.delete('8'))`
    await once(new Worker(unclosed, { eval: true, argv: [path] }), 'exit')
    const again = await VectorIndex.open(path)
    const [rowsLeft, isSmall] = [again.size, size() < 2 * again.toBytes().length]
    again.close()
    rmSync(path, { recursive: true })
    return { second, readerKept, readerFollowed, rowsLeft, isSmall }
  },
}

console.log(JSON.stringify(await CASES[process.argv[2]]()))
