// Cases in which systems differ over how long a library or a file lives. The argument names one.

import { once } from 'node:events'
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
}

console.log(JSON.stringify(await CASES[process.argv[2]]()))
