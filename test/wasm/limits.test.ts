// WebAssembly has 32-bit addresses, and its memory may end before they do.

import { existsSync } from 'node:fs'
import { join } from 'node:path'
import {
  BloomFilter,
  CountMinSketch,
  CuckooFilter,
  configure,
  TDigest,
  TopK,
  VectorIndex,
} from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses, rejects } from '../support/errors.js'
import { scratchFolder } from '../support/programs.js'
import { on } from './programs.js'

/** Wrapped to 32 bits, this would be 8, which every option takes. */
const PAST = 2 ** 32 + 8
const maxBytes = 2 ** 50

describe('a size past 32 bits', () => {
  test.each([
    [VectorIndex, { dim: PAST }, 'INVALID_ARGUMENT'],
    [VectorIndex, { dim: 1, m: PAST }, 'INVALID_ARGUMENT'],
    [VectorIndex, { dim: 1, efConstruction: PAST }, 'INVALID_ARGUMENT'],
    [VectorIndex, { dim: 1, ef: 2 ** 32 }, 'INVALID_ARGUMENT'],
    [VectorIndex, { dim: 1, algorithm: 'ivf', lists: PAST }, 'INVALID_ARGUMENT'],
    [VectorIndex, { dim: 1, algorithm: 'ivf', probes: PAST }, 'INVALID_ARGUMENT'],
    [BloomFilter, { capacity: PAST, maxBytes }, 'LIMIT_EXCEEDED'],
    [BloomFilter, { capacity: PAST, layout: 'redis', maxBytes }, 'LIMIT_EXCEEDED'],
    [CuckooFilter, { capacity: PAST, maxBytes }, 'LIMIT_EXCEEDED'],
    [CuckooFilter, { capacity: 2 * PAST, layout: 'redis', maxBytes }, 'LIMIT_EXCEEDED'],
    [CuckooFilter, { bucketSize: PAST }, 'INVALID_ARGUMENT'],
    [CuckooFilter, { maxIterations: PAST }, 'INVALID_ARGUMENT'],
    [CountMinSketch, { width: PAST, depth: 1, maxBytes }, 'LIMIT_EXCEEDED'],
    [CountMinSketch, { width: 2 ** 30 + 1, depth: 4, maxBytes }, 'LIMIT_EXCEEDED'],
    [CountMinSketch, { width: 8, depth: PAST }, 'INVALID_ARGUMENT'],
    [TDigest, { compression: PAST, maxBytes }, 'LIMIT_EXCEEDED'],
    [TopK, { k: PAST, width: 8, maxBytes }, 'LIMIT_EXCEEDED'],
    [TopK, { k: 1, width: PAST, maxBytes }, 'LIMIT_EXCEEDED'],
    [TopK, { k: 1, width: 2 ** 30 + 1, depth: 4, maxBytes }, 'LIMIT_EXCEEDED'],
  ])('is refused: %# %o', (Kind, options, code) => {
    refuses(() => new Kind(options), code, /^(?!internal)/)
  })

  test('is refused in a call, unless it only sets an upper bound', () => {
    const index = new VectorIndex({ dim: 1, metric: 'l2', keyType: 'number' })
    index.upsertMany({ keys: new Uint32Array(20).map((_, i) => i), vectors: new Float32Array(20) })
    expect(index.search([0], { k: PAST })).toHaveLength(20)
    refuses(() => index.search([0], { ef: PAST }), 'INVALID_ARGUMENT', /got 4294967295 or more/)
    refuses(() => configure({ threads: PAST }), 'INVALID_ARGUMENT')
  })

  test('in a snapshot that the addon wrote is refused', async () => {
    const path = join(scratchFolder(), 'digest')
    await on(
      'native',
      `await new TDigest({ compression: ${PAST}, maxBytes: ${maxBytes} }).save(${JSON.stringify(path)}); return 0`,
    )
    await rejects(TDigest.load(path), 'LIMIT_EXCEEDED', /32-bit/)
  })

  test('of an argument is refused', () => {
    refuses(() => new BloomFilter().has(new Uint8Array(2 ** 31)), 'LIMIT_EXCEEDED', /2 GiB/)
  })
})

test('a file cannot be mapped, and the error says what to do instead', async () => {
  const path = join(scratchFolder(), 'index')
  await new VectorIndex({ dim: 1 }).save(path)
  await rejects(VectorIndex.load(path, { mmap: true }), 'INCOMPATIBLE', /without mmap/)
})

test('a folder cannot be opened, and none is made', async () => {
  const path = join(scratchFolder(), 'index')
  await rejects(
    VectorIndex.open(path, { dim: 1 }),
    'INCOMPATIBLE',
    /cannot open a folder.*save\(\)/,
  )
  expect(existsSync(path)).toBe(false)
})

test('filters of over 2³² bits have the same bits as on the addon', async () => {
  const source = `return [
    () => new BloomFilter({ layout: 'redis', capacity: 5e8, scaling: false }),
    () => new CuckooFilter({ capacity: 4e8 }),
  ].map((make) => {
    const filter = make()
    filter.addMany(integers(0, 300))
    const state = [filter.info().bytes > 2 ** 29, filter.hasMany(integers(0, 300)).every(Boolean), filter.digest()]
    filter.close()
    return state
  })`
  const wasm = await on('wasm', source)
  expect(wasm).toEqual(await on('native', source))
  expect(wasm).toEqual(Array(2).fill([true, true, expect.any(String)]))
})

test('everything works at addresses above 2 GiB', async () => {
  const tour = `
    const index = new VectorIndex({ dim: 24, fields: { t: 'tag' } })
    const rows = Array.from({ length: 400 }, (_, row) => ({ key: 'é' + row, vector: [...integers(row, 24)].map((x) => (x * x) % 97 + 1), metadata: { t: 't' + (row % 2) } }))
    await index.upsertManyAsync(rows)
    const [top, digest] = [new TopK({ k: 2 }), new TDigest()]
    for (const item of ['a', 'é'.repeat(200), 'a']) top.add(item)
    digest.addMany([1, 2, 4])
    const hits = VectorIndex.fromBytes(index.toBytes()).search(rows[3].vector, { filter: { t: 't1' }, includeMetadata: true })
    return [hits, [...index.keys()], top.list(), digest.centroids(), digest.quantile(0.5), await codeOf(() => index.search([1]))]`
  const fillLowMemory = `backend()
    const allocate = (size) => instance.exports.nearish_allocate(size)
    for (const size of [2 ** 30, 2 ** 30, ...Array(2e4).fill(1)]) allocate(size)
    if (allocate(1) >= 0) throw new Error('low memory is left');`
  expect(await on('wasm', fillLowMemory + tour)).toEqual(await on('native', tour))
})

describe('with 100 MB', () => {
  const capped = (source) => on('wasm', source, { megabytes: 100 })

  test('an index grows until it is refused, and keeps its rows', async () => {
    expect(
      await capped(`
        const index = new VectorIndex({ dim: 4096, algorithm: 'flat', keyType: 'number' })
        const vectors = new Float32Array(50 * 4096).map(Math.random)
        const code = await codeOf(async () => {
          for (let turn = 0; ; turn++) await index[turn % 2 ? 'upsertMany' : 'upsertManyAsync']({ keys: integers(50 * turn, 50), vectors })
        })
        return [code, index.size > 1000, index.search(index.get(0).vector, { k: 1 })[0].key, index.delete(1)]`),
    ).toEqual(['LIMIT_EXCEEDED', true, 0, true])
  })

  test('a structure, an argument or a snapshot that does not fit is refused', async () => {
    expect(
      await capped(`
        const filter = new BloomFilter({ capacity: 4.5e7, scaling: false })
        const calls = [() => new BloomFilter({ capacity: 2e8 }), () => filter.addMany(new Uint32Array(3e7)), () => BloomFilter.fromBytes(filter.toBytes())]
        return [await Promise.all(calls.map(codeOf)), filter.add('a'), filter.size, memoryStats().BloomFilter.objects]`),
    ).toEqual([Array(3).fill('LIMIT_EXCEEDED'), true, 1, 1])
  })

  // A t-digest's buffer grows without asking whether it can, so running out there is a trap.
  const TRAP = `
    const [other, digest] = [new BloomFilter(), new TDigest({ compression: 4e6, maxBytes: 2 ** 40 })]
    other.add('a')
    const values = new Float64Array(1e6)`

  test('a trap in a write loses that structure, and no other', async () => {
    expect(
      await capped(`${TRAP}
        const code = await codeOf(() => { for (;;) digest.addMany(values) })
        return [code, await codeOf(() => digest.quantile(0.5)), await codeOf(() => digest.close()), other.has('a'), other.add('b'), new TDigest().count]`),
    ).toEqual(['LIMIT_EXCEEDED', 'INTERNAL', 'no error', true, true, 0])
  })

  test('a trap in a read leaves the structure to be read and closed, but not written', async () => {
    expect(
      await capped(`${TRAP}
        for (let i = 0; i < 4; i++) digest.addMany(values)
        const code = await codeOf(() => digest.quantile(0.5))
        return [code, digest.count, await codeOf(() => digest.addMany([1])), await codeOf(() => digest.close()), other.has('a')]`),
    ).toEqual(['LIMIT_EXCEEDED', 4e6, 'INTERNAL', 'no error', true])
  })

  test('a panic is an ordinary error with its message', async () => {
    // The first trap leaves the digest's curve half made, and Rust panics on finding it so.
    expect(
      await capped(`${TRAP}
        for (let i = 0; i < 4; i++) digest.addMany(values)
        await codeOf(() => digest.quantile(0.5))
        const errors = Array.from({ length: 5000 }, () => { try { digest.quantile(0.5) } catch (error) { return error } })
        return [errors.every((error) => error instanceof nearish.NearishError), errors.at(-1).message, other.has('a')]`),
    ).toEqual([true, expect.stringMatching(/^internal error: panicked at /), true])
  })
})

test('after an exception from the middle of the module, every call is refused', async () => {
  expect(
    await on(
      'wasm',
      `
      const [filter, index] = [new BloomFilter(), new VectorIndex({ dim: 1 })]
      filter.add('a')
      const waiting = [index.upsertManyAsync([{ key: 'a', vector: [1] }]), index.searchAsync([1])]
      // The host calls this from inside the module, where the stack could run out just the same.
      const { isView } = ArrayBuffer
      ArrayBuffer.isView = (value) => { if (new Error().stack.includes('wasm://')) throw new RangeError('no stack'); return isView(value) }
      const messageOf = async (task) => { try { await task() } catch (error) { return error instanceof nearish.NearishError && error.message } }
      const first = messageOf(() => filter.hasMany(['a']))
      ArrayBuffer.isView = isView
      return Promise.all([first, ...[() => filter.has('a'), () => new TDigest(), () => waiting[0], () => waiting[1], () => filter.close()].map(messageOf)])`,
    ),
  ).toEqual([
    expect.stringMatching(/no stack/),
    ...Array(4).fill(expect.stringMatching(/earlier failure/)),
    null,
  ])
})
