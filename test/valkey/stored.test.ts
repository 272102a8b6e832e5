// What each release's module stored gives the answers that the release itself recorded.

import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { pullFilter } from 'nearish/valkey'
import { describe, expect, test } from 'vitest'
import { expectAnswers } from '../compatibility/answers.js'
import { pairsIn } from '../compatibility/readers.js'
import { storedIn } from '../compatibility/versions.js'
import { scratchFolder } from '../support/programs.js'
import { forTest, SERVERS } from './harness.js'
import { serveStored, subjectOf } from './stored.js'

/** By the type of a key: a write, and a question whose answer it changes. */
const WRITES = {
  nearishBF: ['BF.ADD $ new', 'BF.EXISTS $ new'],
  nearishCF: ['CF.ADD $ new', 'CF.COUNT $ new'],
  nearishCM: ['CMS.INCRBY $ new 3', 'CMS.QUERY $ new'],
  nearishTD: ['TDIGEST.ADD $ 1e9', 'TDIGEST.MAX $'],
  nearishTK: ['TOPK.INCRBY $ new 100000', 'TOPK.LIST $ WITHCOUNT'],
}

describe.each(SERVERS)('%s', (_, program) => {
  const serve = (path) => serveStored(path, scratchFolder(), (args) => forTest(program, args))

  test.each(storedIn('valkey'))(
    '%s gives its recorded answers, and is saved again',
    async (_, path) => {
      const server = await serve(path)
      await expectAnswers(await subjectOf(server), path)
      await server.send('DEBUG RELOAD')
      await expectAnswers(await subjectOf(server), path)
    },
  )

  test.each(storedIn('valkey').filter(([name]) => name.includes('every-type')))(
    'the sketches and indexes of %s can be written to',
    async (_, path) => {
      const server = await serve(path)
      const { send } = await subjectOf(server)
      const keys = (await send('KEYS *')).filter((key) => !/^[ab]:/.test(key)).sort()
      const types = await Promise.all(keys.map((key) => send('TYPE', key)))
      const toEach = (step) =>
        Promise.all(keys.map((key, at) => send(WRITES[types[at]][step].replace('$', key))))
      expect(new Set(types)).toEqual(new Set(Object.keys(WRITES)))

      const before = await toEach(1)
      await toEach(0)
      await send('HSET a:new n 99')
      const after = await toEach(1)
      for (const [at, key] of keys.entries()) expect(after[at], key).not.toEqual(before[at])
      await send('DEBUG RELOAD')
      expect(await toEach(1)).toEqual(after)
      for (const name of await send('FT._LIST'))
        expect(await send('FT.SEARCH', name, '@n:[99 99]', 'NOCONTENT')).toEqual([1, 'a:new'])
    },
  )

  test("the library's filters load, from RedisBloom's form of dump and from snapshots", async () => {
    const { send, client } = await forTest(program)
    for (const [key, path] of storedIn('dumps').filter(([name]) => name.includes('redis'))) {
      const command = basename(path).startsWith('bloom') ? 'BF.LOADCHUNK' : 'CF.LOADCHUNK'
      for (const [iterator, chunk] of pairsIn(path)) await send(command, key, iterator, chunk)
      await expectAnswers(await pullFilter(client, key), path)
    }
    for (const [key, path] of storedIn('snapshots')) {
      // The other layout comes back as a dump, which does not hold every option.
      if (!/\/(bloom|cuckoo)(?!-redis).*\.bin$/.test(key)) continue
      await send('NEARISH.LOAD', key, readFileSync(path))
      await expectAnswers(await pullFilter(client, key), path)
    }
  })
})
