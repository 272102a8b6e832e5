import { expect, test } from 'vitest'
import { inNewProcess } from '../support/programs.js'

test('info().bytes is within a tenth of the growth in resident memory', async () => {
  const ratio = await inNewProcess(`import { VectorIndex } from 'nearish'
    const vectors = new Float32Array(1000 * 256)
    const fill = (index, batches) => {
      for (let batch = 0; batch < batches; batch++) {
        for (let i = 0; i < vectors.length; i++) vectors[i] = Math.sin(i * i + batch)
        const keys = Array.from({ length: 1000 }, (_, i) => batch + ':' + i)
        index.upsertMany({ keys, vectors, metadata: keys.map((key, n) => ({ n, tag: 't' + n, key })) })
        gc()
      }
      return index
    }
    const make = () => new VectorIndex({ dim: 256, efConstruction: 16, fields: { n: 'number', tag: 'tag' } })
    fill(make(), 10)
    const before = process.memoryUsage.rss()
    const index = fill(make(), 150)
    console.log(index.info().bytes / (process.memoryUsage.rss() - before))`)
  expect(Math.abs(ratio - 1)).toBeLessThan(0.1)
})
