// Mixed sync and async work on each kind of index, against a Map. SOAK_MINUTES sets how long.

import { join } from 'node:path'
import { CuckooFilter, memoryStats, TDigest, VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { median, residentBytes } from '../../benches/clock.js'
import { below, oneOf } from '../support/damage.js'
import { distance, nearest, recall } from '../support/exact.js'
import { scratchFolder } from '../support/programs.js'
import { clustered } from '../support/vectors.js'

const MINUTES = Number(process.env.SOAK_MINUTES ?? 10)
const [DIM, KEYS, SAMPLES] = [48, 6000, 40]
const draw = clustered(DIM)

/** Calls take effect in order, so the model changes as each is made, whenever it ends. */
function subject(algorithm, path) {
  const rows = new Map()
  const options = { dim: DIM, algorithm, fields: { tag: 'tag', n: 'number' } }
  const [seen, recalls] = [new CuckooFilter({ capacity: 2 * KEYS }), new TDigest()]
  let index = new VectorIndex(options)
  const forget = (key) => rows.delete(key) && expect(seen.delete(key)).toBe(true)
  const records = (count) =>
    Array.from({ length: count }, () => {
      // Tags keep changing, so any that outlived their rows would pile up.
      const metadata = {
        tag: [`t${below(4)}`, `once ${below(1e9)}`],
        n: below(200),
        text: 'x'.repeat(below(200)),
      }
      const record = { key: `k${below(KEYS)}`, vector: draw(), metadata }
      if (!rows.has(record.key)) seen.add(record.key)
      rows.set(record.key, record)
      return record
    })
  async function search(call) {
    const [query, tag] = [draw(), oneOf([undefined, 't1'])]
    const among = new Map([...rows].filter(([, row]) => !tag || row.metadata.tag[0] === tag))
    const hits = await index[call](query, { filter: tag && { tag }, includeMetadata: true })
    expect(hits).toHaveLength(Math.min(10, among.size))
    for (const hit of hits) {
      const { key, vector, metadata } = among.get(hit.key)
      expect(hit).toEqual({
        key,
        metadata,
        distance: expect.closeTo(distance('cosine', query, vector), 9),
      })
    }
    if (hits.length > 0)
      recalls.add(recall([hits], [nearest('cosine', [...among.values()], query)]))
  }
  const steps = [
    () => index.upsert(records(1)[0]),
    () => index.upsertMany(records(below(100))),
    () => index.upsertManyAsync(records(below(300))),
    () => search('search'),
    () => search('searchAsync'),
    (key = `k${below(KEYS)}`) => expect(index.get(key)).toEqual(rows.get(key)),
    (key = `k${below(KEYS)}`) => {
      expect(index.delete(key)).toBe(rows.has(key))
      forget(key)
    },
    (n = below(200)) => {
      const doomed = [...rows.values()].filter((row) => row.metadata.n === n)
      expect(index.deleteWhere({ n })).toBe(doomed.length)
      for (const { key } of doomed) forget(key)
    },
  ]
  async function round() {
    await Promise.all(Array.from({ length: 12 }, () => oneOf(steps)()))
    const digest = index.digest()
    await Promise.all([index.save(path), search('searchAsync')])
    const loaded = await VectorIndex.load(path, { mmap: below(2) === 0 })
    expect([loaded.digest(), loaded.size, seen.size]).toEqual([digest, rows.size, rows.size])
    expect(seen.hasMany(rows.keys()).every(Boolean)).toBe(true)
    index.close()
    index = loaded.clone()
    loaded.close()
  }
  return { round, recall: () => recalls.trimmedMean(0, 1) }
}

test('memory stays flat, and every answer agrees with the model', { timeout: 0 }, async () => {
  const folder = scratchFolder()
  const subjects = ['hnsw', 'flat', 'ivf'].map((algorithm) =>
    subject(algorithm, join(folder, algorithm)),
  )
  const [start, samples] = [Date.now(), []]
  let rounds = 0
  while (samples.length < SAMPLES) {
    for (; Date.now() < start + (60_000 * MINUTES * (samples.length + 1)) / SAMPLES; rounds++)
      await Promise.all(subjects.map(({ round }) => round()))
    samples.push({ resident: await residentBytes(), native: memoryStats().VectorIndex.bytes })
  }
  // The first quarter is for filling up.
  const [early, late] = [samples.slice(10, 20), samples.slice(30)].map((part) =>
    ['resident', 'native'].map((kind) => median(part.map((sample) => sample[kind])) / 2 ** 20),
  )
  console.log({
    rounds,
    'MiB resident and native, early': early,
    late,
    recalls: subjects.map(({ recall }) => recall()),
  })
  for (const kind of [0, 1]) expect(late[kind]).toBeLessThan(1.1 * early[kind])
  for (const { recall } of subjects) expect(recall()).toBeGreaterThan(0.95)
})
