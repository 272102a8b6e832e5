// What each algorithm must do as a store: filters, deletes, overwrites and files.

import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { backend, VectorIndex } from 'nearish'
import { describe, expect, test } from 'vitest'
import { DIM, vectorAt, words } from '../../examples/glove.js'
import { refuses, rejects } from '../support/errors.js'
import { keysOf, nearest, recall } from '../support/exact.js'
import * as filters from '../support/filters.js'
import { scratchFolder } from '../support/programs.js'
import { clustered, randomRecords, randomVectors, recordsOf, seeded } from '../support/vectors.js'

const recallOf = (index, queries, options = {}) =>
  recall(index.searchMany(queries, options), index.searchMany(queries, { ...options, exact: true }))

describe.each(['hnsw', 'flat', 'ivf'])('%s', (algorithm) => {
  function indexOf(records, options = {}) {
    const index = new VectorIndex({
      dim: records[0].vector.length,
      algorithm,
      fields: filters.FIELDS,
      ...options,
    })
    index.upsertMany(records)
    return index
  }

  test('filtered recall@10 is 0.95 or more, however many rows match and wherever they lie', () => {
    const random = seeded(1)
    const records = words
      .slice(0, 24_000)
      .map((key, row) => ({ key, vector: vectorAt(row), metadata: { n: random() } }))
    const index = indexOf(records)
    const queries = Array.from({ length: 100 }, (_, i) => vectorAt(24_000 + i))
    for (const share of [0.001, 0.01, 0.05, 0.2, 0.6, 1]) {
      expect(
        recallOf(index, queries, { filter: { n: { $lt: share } } }),
        `${share}`,
      ).toBeGreaterThanOrEqual(0.95)
    }
    for (const shunned of [500, 8000]) {
      const recalls = queries.slice(0, 10).map((query) => {
        const near = index.search(query, { k: shunned, exact: true, includeMetadata: true })
        return recallOf(index, [query], {
          filter: { n: { $nin: near.map((hit) => hit.metadata.n) } },
        })
      })
      expect(recalls.reduce((a, b) => a + b) / 10).toBeGreaterThanOrEqual(0.95)
    }
    expect(queries[0]).toHaveLength(DIM)
  })

  test('a narrow filter finds its far rows, and every plan gives the same distances', () => {
    const line = recordsOf(Array.from({ length: 2000 }, (_, i) => [i, 0]))
    const index = indexOf(
      line.map((record, i) => ({ ...record, metadata: { tag: i >= 1995, n: i } })),
      { metric: 'l2' },
    )
    expect(keysOf(index.search([0, 0], { filter: { tag: true } }))).toEqual(
      keysOf(line.slice(1995)),
    )
    expect(
      keysOf(index.search([0, 0], { filter: { n: { $gte: 500 } }, ef: 10, probes: 1 })),
    ).toEqual(keysOf(line.slice(500, 510)))
    const pair = indexOf(
      [
        [3, 0],
        [0, 2],
      ].map((vector, n) => ({ key: `${n}`, vector, metadata: { n } })),
    )
    for (const filter of [undefined, '*', '@n:[0 1]']) {
      expect(pair.search([10, 0], { filter }).map((hit) => hit.distance)).toEqual([0, 1])
    }
  })

  test('a filter tells copies of one vector apart', () => {
    const vectors = randomVectors(1500, 20)
    const copies = [0, 1, 2, 3].flatMap((n) =>
      recordsOf(vectors, `${n}:`).map((record) => ({ ...record, metadata: { n } })),
    )
    const index = indexOf(copies)
    const found = index.searchMany(vectors.slice(0, 50), {
      k: 3,
      ef: 30,
      filter: { n: { $gt: 0 } },
    })
    expect(found.map(keysOf)).toEqual(found.map((_, row) => [1, 2, 3].map((n) => `${n}:${row}`)))
  })

  test('a slot that is used again keeps nothing of its last row', () => {
    const secret = {
      key: 'secret key',
      vector: [1234.5],
      metadata: { tag: 'secret tag' },
      sortKey: 'secret sort',
    }
    const index = indexOf([{ key: 'a', vector: [1], metadata: { tag: 'x' } }, secret])
    index.delete(secret.key)
    const bytes = Buffer.from(index.toBytes())
    expect([
      bytes.includes('secret'),
      bytes.includes(Buffer.from(Float32Array.of(1234.5).buffer)),
    ]).toEqual([false, false])
    index.upsert({ key: 'a', vector: [1], metadata: { tag: 'y' } })
    expect([
      index.size,
      index.search([1], { filter: { tag: { $in: ['x', 'secret tag'] } } }),
    ]).toEqual([1, []])
  })

  test('churn leaves results full, and memory and snapshots flat', () => {
    const draw = clustered(24)
    const rows = (round, count) =>
      Array.from({ length: count }, (_, i) => ({
        key: `${round}:${i}`,
        vector: draw(),
        metadata: { tag: `${round}` },
      }))
    const index = indexOf(rows('kept', 1200))
    const sizes = []
    for (let round = 100; round < 300; round++) {
      index.upsertMany(rows(round, 50))
      expect(index.search(draw())).toHaveLength(10)
      expect(index.deleteWhere({ tag: `${round}` })).toBe(50)
      const { bytes, memory } = index.info()
      sizes.push([bytes - memory.keys, index.toBytes().length, memory.keys])
    }
    // The table of keys may double once, at a time that depends on the kind of CPU.
    expect(sizes.at(-1)[2] / sizes[20][2]).toBeLessThan(1.5)
    expect(sizes.at(-1)[0] / sizes[20][0]).toBeLessThan(1.05)
    expect(sizes.at(-1)[1] / sizes[20][1]).toBeLessThan(1.05)
    expect(index.info().memory.reclaimable).toBeGreaterThan(50 * 24 * 4)
  })

  test('after its contents are replaced three times, it is as good and as small as a fresh build', () => {
    const generation = (turn) =>
      Array.from({ length: 6000 }, (_, i) => ({
        key: `${turn}:${i}`,
        vector: vectorAt(4 * i + turn),
        metadata: { n: i },
      }))
    const index = indexOf(generation(0))
    for (const turn of [1, 2, 3]) {
      const records = generation(turn)
      for (let start = 0; start < 6000; start += 300) {
        for (let i = start; i < start + 300; i++) index.delete(`${turn - 1}:${i}`)
        index.upsertMany(records.slice(start, start + 300))
      }
    }
    const fresh = indexOf(generation(3))
    const queries = Array.from({ length: 1000 }, (_, i) => vectorAt(24_000 + i))
    for (const options of [{}, { ef: 64, probes: 30 }]) {
      expect(recallOf(index, queries, options)).toBeGreaterThan(
        recallOf(fresh, queries, options) - 0.01,
      )
    }
    expect([index.digest(), index.info().bytes < 1.2 * fresh.info().bytes]).toEqual([
      fresh.digest(),
      true,
    ])
  })

  test('when deleteWhere takes most rows, the rest are all found', () => {
    const records = randomRecords(5000, 20).map((record, n) => ({ ...record, metadata: { n } }))
    const index = indexOf(records)
    expect(index.deleteWhere({ n: { $lt: 3500 } })).toBe(3500)
    const kept = records.slice(3500)
    expect(
      index
        .clone()
        .searchMany(
          kept.map(({ vector }) => vector),
          { k: 1 },
        )
        .flatMap(keysOf),
    ).toEqual(keysOf(kept))
    expect([index.deleteWhere('*'), index.size, index.info().memory.vectors]).toEqual([1500, 0, 0])
  })

  test.each([0, 1, 5, 100, 1500])(
    '%i equal rows, and then many far away, are searched well',
    (count) => {
      const index = new VectorIndex({ dim: 24, algorithm, metric: 'l2' })
      const draw = clustered(24)
      const [same, far] = [draw(), () => draw().map((value) => value + 100)]
      index.upsertMany(recordsOf(Array(count).fill(same), 'same'))
      expect(index.search(same).map((hit) => hit.distance)).toEqual(
        Array(Math.min(count, 10)).fill(0),
      )
      index.upsertMany(recordsOf(Array.from({ length: 5000 }, far)))
      expect(recallOf(index, Array.from({ length: 100 }, far))).toBeGreaterThanOrEqual(0.97)
    },
  )

  test('any run of upserts, deletes, filters, saves and loads matches a plain Map', async () => {
    const path = join(scratchFolder(), 'index')
    const key = fc.nat(3000).map(String)
    const point = fc.tuple(fc.nat(12), fc.nat(12), fc.nat(12))
    const step = fc.oneof(
      {
        weight: 3,
        arbitrary: fc.record({
          rows: fc.array(fc.record({ key, vector: point, metadata: filters.metadata }), {
            maxLength: 900,
            size: 'max',
          }),
        }),
      },
      fc.record({ deleted: fc.array(key, { maxLength: 600, size: 'max' }) }),
      fc.record({ where: filters.filter }),
      fc.record({ reload: fc.boolean() }),
    )
    const steps = fc.array(fc.tuple(step, point, filters.filter), { minLength: 8, maxLength: 12 })
    const property = fc.asyncProperty(steps, async (steps) => {
      let index = new VectorIndex({ dim: 3, metric: 'l2', algorithm, fields: filters.FIELDS })
      const model = new Map()
      const matching = (filter) =>
        [...model.values()].filter((row) => filters.matches(filter, row.metadata))
      for (const [{ rows = [], deleted = [], where, reload }, query, filter] of steps) {
        index.upsertMany(rows)
        for (const row of rows) model.set(row.key, row)
        expect(deleted.map((key) => index.delete(key))).toEqual(
          deleted.map((key) => model.delete(key)),
        )
        if (where)
          expect(index.deleteWhere(where)).toBe(
            matching(where).filter((row) => model.delete(row.key)).length,
          )
        if (reload !== undefined) {
          await index.save(path)
          index = (await VectorIndex.load(path, { mmap: reload && backend() === 'native' })).clone()
        }
        const distances = (hits) => hits.map((hit) => hit.distance)
        const hits = index.search(query, { filter, includeMetadata: true })
        expect(distances(hits)).toEqual(distances(nearest('l2', matching(filter), query)))
        expect(hits.map((hit) => hit.metadata)).toEqual(
          hits.map((hit) => model.get(hit.key).metadata),
        )
      }
      expect([...index.keys()].sort()).toEqual([...model.keys()].sort())
    })
    await fc.assert(property, { seed: 1, numRuns: 8, endOnFailure: true })
  })

  test('an upsert, a search, a save and a close may follow without waiting', async () => {
    const path = join(scratchFolder(), 'index')
    const records = randomRecords(5000, 20)
    const index = new VectorIndex({ dim: 20, algorithm })
    const calls = [
      index.upsertManyAsync(records),
      index.searchAsync(records[9].vector, { k: 1 }),
      index.save(path),
    ]
    index.close()
    expect(await Promise.all(calls)).toEqual([undefined, [{ key: 'r9', distance: 0 }], undefined])
    expect((await VectorIndex.load(path)).size).toBe(5000)
  })

  describe('mapped from a file', () => {
    const records = randomRecords(3000, 64).map((record, n) => ({
      ...record,
      metadata: { n, tag: `${n % 3}` },
    }))
    const index = indexOf(records)
    const answers = (source) => [
      source.searchMany(randomVectors(5, 64, 2), { ef: 12, includeMetadata: true }),
      source.search(records[0].vector, { filter: { tag: '1' }, includeVector: true }),
      source.get('r77'),
    ]

    test('it answers the same, takes little memory, and is read-only', async () => {
      const path = join(scratchFolder(), 'index')
      await index.save(path)
      const mapped = await VectorIndex.load(path, { mmap: true })
      expect(mapped.info()).toMatchObject({ mapped: true, memory: { metadata: 0, vectors: 0 } })
      await mapped.save(path)
      expect([answers(mapped), mapped.digest()]).toEqual([answers(index), index.digest()])
      for (const call of [
        () => mapped.upsert(records[0]),
        () => mapped.delete('r1'),
        () => mapped.deleteWhere('*'),
      ]) {
        refuses(call, 'INCOMPATIBLE', /read-only/)
      }
      await rejects(mapped.upsertManyAsync(records), 'INCOMPATIBLE', /read-only/)
    })

    test('no damage gets more than an error', async () => {
      const folder = scratchFolder()
      await index.save(join(folder, 'index'))
      const whole = readFileSync(join(folder, 'index'))
      const random = seeded(1)
      const outcomes = new Set()
      for (let trial = 0; trial < 60; trial++) {
        const bytes = Buffer.from(whole)
        const start = Math.floor((trial / 60) * bytes.length)
        for (let i = 0; i < 400; i++)
          bytes[start + Math.floor(random() * 20_000)] = trial % 2 ? 255 : 256 * random()
        const path = join(folder, `${trial}`)
        writeFileSync(path, trial % 10 === 9 ? bytes.subarray(0, start) : bytes)
        const use = VectorIndex.load(path, { mmap: true }).then(answers)
        outcomes.add(
          await use.then(
            () => 'answered',
            (error) => `${error.code} ${error.message.slice(0, 19)}`,
          ),
        )
      }
      expect(outcomes).toEqual(new Set(['answered', 'CORRUPT_DATA the data is damaged']))
    })
  })
})
