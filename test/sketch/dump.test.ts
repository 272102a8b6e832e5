import { existsSync, readFileSync } from 'node:fs'
import { BloomFilter, CuckooFilter } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { range, sum } from '../support/items.js'
import { SKETCHES } from '../support/sketches.js'

const hex = (filter) =>
  [...filter.scanDump()].map(({ iterator, chunk }) => [
    iterator,
    Buffer.from(chunk).toString('hex'),
  ])

test('a cuckoo filter dumps as RedisBloom documents it', () => {
  const filter = new CuckooFilter({ capacity: 8, layout: 'redis' })
  filter.add('item1')
  expect(hex(filter)[1]).toEqual([9, '0000000007000000'])
})

describe.each(['bloom', 'bloom-redis', 'cuckoo', 'cuckoo-redis'])('the dump of %s', (name) => {
  const filter = SKETCHES[name].make()
  const { fromChunks } = filter.constructor
  const chunks = [...filter.scanDump()]

  test('loads as the same filter, with or without the end mark', () => {
    expect(hex(fromChunks(chunks))).toEqual(hex(filter))
    expect(hex(fromChunks([...chunks, { iterator: 0, chunk: null }]))).toEqual(hex(filter))
  })

  test('is refused with a chunk missing, repeated or cut', () => {
    const cut = { iterator: chunks.at(-1).iterator - 1, chunk: chunks.at(-1).chunk.subarray(1) }
    for (const broken of [
      [],
      chunks.slice(1),
      chunks.slice(0, -1),
      [...chunks, chunks.at(-1)],
      chunks.with(-1, cut),
    ]) {
      refuses(() => fromChunks(broken), 'CORRUPT_DATA')
    }
  })

  test('gives an error or a working filter whichever byte of its header is damaged', () => {
    for (const [at, byte] of chunks[0].chunk.entries()) {
      try {
        const damaged = fromChunks(
          chunks.with(0, { iterator: 1, chunk: chunks[0].chunk.with(at, byte ^ 0xa5) }),
        )
        damaged.add('new')
        expect(damaged.has('new')).toBe(true)
      } catch (error) {
        expect(`${error.name} ${error.message}`).toMatch(/^NearishError (?!internal)/)
      }
    }
  })
})

test('a large layer is dumped in chunks of at most 16 MiB', () => {
  const filter = new BloomFilter({ capacity: 15e6, layout: 'redis' })
  filter.addMany(range(1000))
  const chunks = [...filter.scanDump()]
  expect(chunks.map(({ iterator }) => iterator)).toEqual([1, 2 ** 24 + 1, filter.info().bytes + 1])
  expect(sum(BloomFilter.fromChunks(chunks).hasMany(range(1000)))).toBe(1000)
})

test('old forms of a Bloom dump are refused by name, and a padded cuckoo header is read', () => {
  const [header, ...body] = SKETCHES['bloom-redis'].make().scanDump()
  const flagged = (flags) => () =>
    BloomFilter.fromChunks([{ iterator: 1, chunk: header.chunk.with(12, flags) }, ...body])
  refuses(flagged(1), 'UNSUPPORTED_VERSION', /32-bit hash/)
  refuses(flagged(4), 'UNSUPPORTED_VERSION', /power of two/)
  const cuckoo = SKETCHES['cuckoo-redis'].make()
  const chunks = [...cuckoo.scanDump()]
  chunks[0].chunk = Buffer.concat([chunks[0].chunk], 44)
  expect(CuckooFilter.fromChunks(chunks).digest()).toBe(cuckoo.digest())
})

// A JSON Lines file of dumps that a RedisBloom server made, with their items, probes and answers.
const recorded = process.env.REDISBLOOM_DUMPS ?? '../shared/fixtures/redisbloom-dumps.jsonl'
const lines = existsSync(recorded) ? readFileSync(recorded, 'utf8').trim().split('\n') : []

describe.each(lines.map((line) => JSON.parse(line)))(
  'a real dump of $kind.RESERVE $reserve',
  (dump) => {
    const Filter = dump.kind === 'BF' ? BloomFilter : CuckooFilter
    const chunks = dump.chunks.map(({ iterator, base64 }) => ({
      iterator,
      chunk: Buffer.from(base64, 'base64'),
    }))
    const expected = hex({ scanDump: () => chunks })

    test('answers its probes, and dumps back byte for byte', () => {
      const filter = Filter.fromChunks(chunks)
      expect(filter.hasMany(dump.probes).join('')).toBe(dump.probeAnswers)
      expect(hex(filter)).toEqual(expected)
    })

    test('is what the same items make here', () => {
      const words = dump.reserve.split(' ')
      const option = (name) =>
        words.includes(name) ? Number(words[words.indexOf(name) + 1]) : undefined
      const sizes =
        dump.kind === 'BF'
          ? {
              errorRate: Number(words[0]),
              capacity: Number(words[1]),
              scaling: !words.includes('NONSCALING'),
            }
          : { capacity: Number(words[0]), bucketSize: option('BUCKETSIZE') }
      const filter = new Filter({ layout: 'redis', expansion: option('EXPANSION'), ...sizes })
      filter.addMany(dump.added)
      for (const item of dump.deleted ?? []) filter.delete(item)
      expect(hex(filter)).toEqual(expected)
    })
  },
)
