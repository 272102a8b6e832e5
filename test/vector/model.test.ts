import { join } from 'node:path'
import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { callsOf, expectSame } from '../support/calls.js'
import { FIELDS } from '../support/filters.js'
import { Model } from '../support/model.js'
import { scratchFolder } from '../support/programs.js'

test.each(['hnsw', 'flat', 'ivf'])(
  '%s answers every write and read as a Map does, through saves and loads',
  async (algorithm) => {
    const path = join(scratchFolder(), 'index')
    const { write, read } = callsOf({ dim: 3, keys: 2500, batch: 700 })
    const step = fc.tuple(write, fc.array(read, { minLength: 4, maxLength: 4 }), fc.nat(7))
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 30, maxLength: 30 }),
      async (steps) => {
        const model = new Model()
        let index = new VectorIndex({ dim: 3, metric: 'l2', algorithm })
        const [, ...rows] = fc
          .sample(write, { seed: 1, numRuns: 12 })
          .filter(([method]) => method === 'upsertMany')
        for (const call of rows) await expectSame(index, model, call)
        index.addFields(FIELDS)
        for (const [change, reads, luck] of steps) {
          for (const call of [change, ...reads]) await expectSame(index, model, call)
          if (luck === 0) {
            await index.save(path)
            index = await VectorIndex.load(path)
          }
        }
        const fresh = new VectorIndex({ dim: 3, metric: 'l2', algorithm, fields: FIELDS })
        fresh.upsertMany(model.rows.values())
        expect(index.digest()).toBe(fresh.digest())
      },
    )
    await fc.assert(property, { seed: 1, numRuns: 4, endOnFailure: true })
  },
)
