// Under a cap on memory, what does not fit is an error, and what was there still works.

import { join } from 'node:path'
import { BloomFilter } from 'nearish'
import { describe, expect, test } from 'vitest'
import { run, scratchFolder } from './support/programs.js'

const PRELUDE = `
  import { BloomFilter, CountMinSketch, CuckooFilter, TDigest, TopK, VectorIndex } from 'nearish'
  import { decodeBatch } from 'nearish/wreck'
  import { gzipSync } from 'node:zlib'
  const codeOf = async (task) => { try { await task(); return 'no error' } catch (error) { return error.code ?? String(error) } }
  const integers = (start, count) => new Uint32Array(count).map((_, i) => start + i)
  const forever = async (step) => { for (let turn = 0; ; turn++) await step(turn) }`

/** Gives what `source` returns, in a process with 400 MB of data and a minute of CPU time. */
async function capped(source) {
  const program = `${PRELUDE}; console.log(JSON.stringify(await (async () => { ${source} })()))`
  const script = 'ulimit -d 400000; ulimit -t 60; exec "$0" --input-type=module --eval "$1"'
  return JSON.parse(await run('sh', ['-c', script, process.execPath, program]))
}

describe.runIf(process.platform === 'linux')('with 400 MB', () => {
  test('input past a limit, or past the memory that there is, is refused', async () => {
    const path = join(scratchFolder(), 'large')
    const large = new BloomFilter({ capacity: 4e8, scaling: false })
    await large.save(path)
    large.close()
    const cases = {
      'new BloomFilter({ capacity: 5e8 })': 'LIMIT_EXCEEDED',
      'new BloomFilter({ capacity: 1e15 })': 'LIMIT_EXCEEDED',
      'new CuckooFilter({ capacity: 5e8 })': 'LIMIT_EXCEEDED',
      'new CountMinSketch({ width: 1e7, depth: 10 })': 'LIMIT_EXCEEDED',
      'new TopK({ k: 1e6 })': 'LIMIT_EXCEEDED',
      'new TDigest({ compression: 1e9 })': 'LIMIT_EXCEEDED',
      'new VectorIndex({ dim: 65537 })': 'INVALID_ARGUMENT',
      [`BloomFilter.load(${JSON.stringify(path)})`]: 'LIMIT_EXCEEDED',
      'new BloomFilter({ capacity: 1.3e8, scaling: false }).clone()': 'LIMIT_EXCEEDED',
      "small.upsert({ key: 'k'.repeat(65536), vector: [1] })": 'LIMIT_EXCEEDED',
      "small.upsert({ key: 'k', vector: [1], sortKey: 'k'.repeat(65536) })": 'LIMIT_EXCEEDED',
      "small.upsert({ key: 'k', vector: [1], metadata: { t: 'x'.repeat(65536) } })":
        'LIMIT_EXCEEDED',
      "small.upsert({ key: 'k', vector: [1], metadata: { x: 'x'.repeat(2 ** 24) } })":
        'LIMIT_EXCEEDED',
      "small.upsert({ key: 'k', vector: [1], metadata: Array(40).fill().reduce((a) => ({ a, b: a }), 1) })":
        'LIMIT_EXCEEDED',
      "small.search([1], { filter: '('.repeat(1e6) })": 'LIMIT_EXCEEDED',
      "small.search([1], { filter: '*'.repeat(4e6) })": 'LIMIT_EXCEEDED',
      "small.search([1], { filter: '-@t:{a}'.repeat(5e5) })": 'LIMIT_EXCEEDED',
      "small.search([1], { filter: `@t:{${'a'.repeat(5e6)}}` })": 'LIMIT_EXCEEDED',
      'small.search([1], { filter: Array(30).fill().reduce((a) => ({ $or: [a, a] }), {}) })':
        'LIMIT_EXCEEDED',
      'small.search([1], { ef: 1e9 })': 'INVALID_ARGUMENT',
      'small.upsertMany(Array(2 ** 31))': 'LIMIT_EXCEEDED',
      'decodeBatch(Buffer.concat(Array(500).fill(gzipSync(Buffer.alloc(2 ** 21)))))':
        'LIMIT_EXCEEDED',
    }
    const outcomes = {}
    for (const call of Object.keys(cases)) {
      outcomes[call] = await capped(`const small = new VectorIndex({ dim: 1, fields: { t: 'tag' } })
        return codeOf(() => ${call})`).catch((error) => `died: ${error.stderr}`)
    }
    expect(outcomes).toEqual(cases)
  })

  test.each(['hnsw', 'flat', 'ivf'])(
    'an index of %s grows until it is refused, and keeps its rows',
    async (algorithm) => {
      expect(
        await capped(`
        const index = new VectorIndex({ dim: 16384, algorithm: '${algorithm}', lists: 2, m: 4, efConstruction: 8, keyType: 'number' })
        const vectors = new Float32Array(50 * 16384).map(Math.random)
        const code = await codeOf(() => forever((turn) => index[turn % 2 ? 'upsertMany' : 'upsertManyAsync']({ keys: integers(50 * turn, 50), vectors: vectors.fill(turn, 0, 1) })))
        const [size, row] = [index.size, index.get(0)]
        return [code, size > 1000, index.search(row.vector, { k: 1 })[0].key, await codeOf(() => index.toBytes()), index.delete(1)]`),
      ).toEqual(['LIMIT_EXCEEDED', true, 0, 'LIMIT_EXCEEDED', true])
    },
  )

  test('results that cannot fit are refused', async () => {
    expect(
      await capped(`
        const index = new VectorIndex({ dim: 1, metric: 'l2', algorithm: 'flat', keyType: 'number' })
        index.upsertMany({ keys: integers(0, 3e5), vectors: new Float32Array(3e5).map(Math.random) })
        return [await codeOf(() => index.searchMany(new Float32Array(200), { k: 3e5 })), index.search([0]).length]`),
    ).toEqual(['LIMIT_EXCEEDED', 10])
  })

  test.each([
    [
      'new BloomFilter({ capacity: 1e5, expansion: 4000 })',
      'sketch.addMany(integers(1e5 * turn, 1e5))',
    ],
    [
      'new CuckooFilter({ capacity: 1e4, expansion: 32768 })',
      'sketch.addMany(integers(1e5 * turn, 1e5))',
    ],
    ['new TopK({ k: 1e5, width: 64 })', "sketch.add(turn ? String(turn).padEnd(1e5) : '0')"],
  ])('%s grows until it is refused, and keeps its items', async (make, step) => {
    expect(
      await capped(`
        const sketch = ${make}
        const code = await codeOf(() => forever((turn) => ${step}))
        // The runtime dies if a sketch has left it nothing.
        return [code, sketch.has(0), Buffer.alloc(2 ** 23).length]`),
    ).toEqual(['LIMIT_EXCEEDED', true, 2 ** 23])
  })

  test('a top-K whose items cannot be copied is not merged', async () => {
    expect(
      await capped(`
        const [full, empty] = [0, 1].map(() => new TopK({ k: 1e4, width: 64 }))
        await codeOf(() => forever((turn) => full.add(String(turn).padEnd(1e5))))
        return [await codeOf(() => empty.merge(full)), empty.list().length]`),
    ).toEqual(['LIMIT_EXCEEDED', 0])
  })
})
