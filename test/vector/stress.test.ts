import { join } from 'node:path'
import { setImmediate, setTimeout } from 'node:timers/promises'
import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { toArrow } from 'nearish/arrow'
import { expect, test } from 'vitest'
import { callsOf, comparable } from '../support/calls.js'
import { SCALE } from '../support/damage.js'
import { keysOf, recall } from '../support/exact.js'
import { FIELDS } from '../support/filters.js'
import { Model } from '../support/model.js'
import { scratchFolder } from '../support/programs.js'
import { noise, seeded } from '../support/vectors.js'

/** Wide enough to have codes. */
const DIM = 20
const KEYS = 4000
const WORDS = ['red', 'green', 'blue', 'amber', 'violet']

/** Makes calls without waiting for any. Each must answer as the model did when it was made. */
async function stress(algorithm, seed) {
  const [random, folder, model] = [seeded(seed), scratchFolder(), new Model()]
  const below = (end) => Math.floor(random() * end)
  const options = { dim: DIM, metric: 'l2', algorithm, fields: { ...FIELDS, body: 'text' } }
  const index = new VectorIndex(options)
  const arbitrary = callsOf({ dim: DIM, keys: KEYS, batch: 150 })
  const [writes, reads] = [arbitrary.write, arbitrary.read].map((calls) =>
    fc.sample(calls, { seed, numRuns: 60 }),
  )
  const [checks, found, truths] = [[], [], []]
  const copied = noise(random, DIM)
  const rows = (count) =>
    Array.from({ length: count }, () => ({
      key: String(below(KEYS)),
      vector: below(40) === 0 ? copied : noise(random, DIM),
      metadata: {
        n: below(100),
        tag: `t${below(900)}`,
        body: `${WORDS[below(5)]} w${below(3000)}`,
      },
    }))
  const both = (method, ...args) =>
    expect(index[method](...args), method).toEqual(model[method](...args))
  const freshFrom = (records) => {
    const fresh = new VectorIndex({ ...options, algorithm: 'flat' })
    fresh.upsertMany(records)
    return fresh
  }
  const expectRows = (copy, records) => {
    const [fresh, all] = [freshFrom(records), { limit: KEYS + 1, includeVector: true }]
    expect(JSON.stringify(copy.list(all)) === JSON.stringify(fresh.list(all))).toBe(true)
    const scores = (of) =>
      Object.fromEntries(of.searchText('red w7', { k: KEYS }).map((hit) => [hit.key, hit.score]))
    expect(scores(copy)).toEqual(scores(fresh))
    const query = noise(random, DIM)
    noteHits(copy.search(query), fresh.search(query), (key) => fresh.get(key))
  }
  const noteHits = (hits, truth, rowOf) => {
    expect(new Set(keysOf(hits)).size).toBe(truth.length)
    expect(hits.filter(({ key }) => !rowOf(key))).toEqual([])
    // Copies of one vector tie, so hits count by their distances.
    const rounded = (some) =>
      some.map(
        ({ distance }, at) =>
          `${distance.toPrecision(4)} ${some.slice(0, at).filter((hit) => hit.distance === distance).length}`,
      )
    found.push(rounded(hits))
    truths.push(rounded(truth))
  }
  const searching = (search) => {
    const [query, filter] = [noise(random, DIM), below(3) ? undefined : { n: { $lt: below(100) } }]
    const [truth, then] = [model.search(query, { filter }), new Map(model.rows)]
    checks.push(
      Promise.resolve(search(query, { filter })).then((hits) =>
        noteHits(hits, truth, (key) => then.get(key)),
      ),
    )
  }
  const moves = [
    () => {
      const batch = rows([3, 200, 2500][below(3)])
      model.upsertMany(batch)
      checks.push(index.upsertManyAsync(batch))
    },
    () => both('upsertMany', rows(below(300))),
    () => both('upsert', rows(1)[0]),
    () => both(...writes[below(60)]),
    () => both('deleteWhere', { n: { $lt: [2, 10, 40, 90][below(4)] } }),
    () => {
      const [method, ...args] = reads[below(60)]
      if (method !== 'search')
        expect(comparable(method, index[method](...args))).toEqual(
          comparable(method, model[method](...args)),
        )
    },
    () => searching((query, options) => index.search(query, options)),
    () => [0, 1, 2].map(() => searching((query, options) => index.searchAsync(query, options))),
    () => searching(async (query, options) => (await index.searchManyAsync([query], options))[0]),
    () => {
      const wanted = [...model.rows.values()].filter(({ metadata }) =>
        metadata.body?.startsWith('red'),
      )
      checks.push(
        index
          .searchTextAsync('red', { k: KEYS })
          .then((hits) => expect(keysOf(hits).sort()).toEqual(keysOf(wanted).sort())),
      )
    },
    () => {
      const [path, then] = [
        join(folder, `${checks.length}`),
        [...model.rows.values()].map((row) => ({ ...row })),
      ]
      const choice = below(6)
      if (choice === 0) expectRows(VectorIndex.fromBytes(index.toBytes()), then)
      else if (choice === 1) expect(toArrow(index).numRows).toBe(then.length)
      else if (choice < 4)
        checks.push(
          index.save(path).then(async () => expectRows(await VectorIndex.load(path), then)),
        )
      else checks.push(index.idle())
    },
    () => [setImmediate, () => setTimeout(below(25)), () => checks.at(-1)][below(3)](),
    () => setTimeout(3),
  ]
  for (let step = 0; step < 260; step++) {
    const waiting = moves[below(moves.length)]()
    if (waiting instanceof Promise) await waiting
  }
  await Promise.all(checks)
  await index.idle()
  expect(index.info().pending).toBe(0)
  expectRows(index, [...model.rows.values()])
  expect(recall(found, truths)).toBeGreaterThanOrEqual(0.95)
}

test.each(['hnsw', 'flat', 'ivf'])(
  '%s answers interleaved sync and async calls as a Map does',
  async (algorithm) => {
    const first = Number(process.env.FUZZ_SEED ?? 1)
    for (let run = 0; run < SCALE * (algorithm === 'hnsw' ? 2 : 1); run++)
      await stress(algorithm, first + run)
  },
)
