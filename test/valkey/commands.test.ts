// The commands and settings that the module has released. These lists only ever grow.

import { describe, expect, test } from 'vitest'
import { forGroup, named, SERVERS } from './harness.js'

/** Each command has its arity: the count of its words, or minus the least count if it takes more. */
const COMMANDS = {
  bf: {
    readonly: { card: 2, exists: 3, info: -2, mexists: -3, scandump: 3 },
    write: { add: 3, insert: -2, loadchunk: 4, madd: -3, reserve: -4 },
  },
  cf: {
    readonly: { count: 3, exists: 3, info: 2, mexists: -3, scandump: 3 },
    write: {
      add: 3,
      addnx: 3,
      compact: 2,
      del: 3,
      insert: -4,
      insertnx: -4,
      loadchunk: 4,
      reserve: -3,
    },
  },
  cms: {
    readonly: { info: 2, query: -3 },
    write: { incrby: -4, initbydim: 4, initbyprob: 4, merge: -4 },
  },
  tdigest: {
    readonly: {
      byrank: -3,
      byrevrank: -3,
      cdf: -3,
      info: 2,
      max: 2,
      min: 2,
      quantile: -3,
      rank: -3,
      revrank: -3,
      trimmed_mean: 4,
    },
    write: { add: -3, create: -2, merge: -4, reset: 2 },
  },
  topk: {
    readonly: { count: -3, info: 2, list: -2, query: -3 },
    write: { add: -3, incrby: -4, reserve: -3 },
  },
  ft: { readonly: { _list: 1, info: -2, search: -3 }, write: { create: -3, dropindex: -2 } },
  nearish: { write: { index: -3, load: 3 } },
}

const SETTINGS = `memory-usage-limit defrag-enabled reader-threads writer-threads search-timeout
  bloom-capacity bloom-fp-rate bloom-expansion bloom-tightening-ratio
  cuckoo-capacity cuckoo-bucket-size cuckoo-max-iterations cuckoo-expansion cuckoo-max-expansions`

const takesAllOf = (arity, released) =>
  arity === released || (arity < 0 && -arity <= Math.abs(released))

describe.each(SERVERS)('%s', (_, program) => {
  const server = forGroup(program)

  test.each(Object.entries(COMMANDS))(
    'every released command of %s is there',
    async (family, groups) => {
      for (const [flag, commands] of Object.entries(groups)) {
        for (const [name, released] of Object.entries(commands)) {
          const [info] = await server.send(`COMMAND INFO ${family}.${name}`)
          const [found, arity, flags] = info ?? []
          expect([found, takesAllOf(arity, released), flags]).toEqual([
            `${family}.${name}`,
            true,
            expect.arrayContaining([flag]),
          ])
        }
      }
    },
  )

  test('every released setting is there, and can be set', async () => {
    const values = named(await server.send('CONFIG GET nearish.*'))
    for (const name of SETTINGS.split(/\s+/).map((name) => `nearish.${name}`))
      expect(await server.send('CONFIG SET', name, values[name]), name).toBe('OK')
  })
})
