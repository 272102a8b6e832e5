// LangChain's own Redis stores, as they are published.

import { FluentRedisVectorStore, Num, RedisVectorStore, Tag, Text } from '@langchain/redis'
import { createClient as version6 } from 'redis'
import { createClient as version4 } from 'redis-4'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { forTest, SERVERS } from './harness.js'

const embed = (text) => [text.length, 10]
const embeddings = {
  embedQuery: async (text) => embed(text),
  embedDocuments: async (texts) => texts.map(embed),
}
const DOCUMENTS = [
  { pageContent: 'a', metadata: { genre: 'sci-fi', year: 1965, about: 'sand and spice' } },
  { pageContent: 'bbbb', metadata: { genre: 'noir', year: 1939, about: 'rain and "sleep"' } },
  {
    pageContent: 'ééééééééé',
    metadata: { genre: 'sci-fi 2', year: 1984, about: 'rain and chrome' },
  },
]
const SCHEMA = { genre: 'tag', year: 'numeric', about: 'text' }
const letters = (documents) =>
  documents.map((document) => (document[0] ?? document).pageContent[0]).join('')

describe.each(SERVERS)('%s', (_, program) => {
  describe.each([
    ['node-redis 4', version4, {}],
    ['node-redis 6', version6, {}],
    ['node-redis 6 with RESP2', version6, { RESP: 2 }],
  ])('through %s', (_, createClient, options) => {
    async function configure(more) {
      const { port, send } = await forTest(program)
      const redisClient = createClient({
        socket: { host: '127.0.0.1', port, reconnectStrategy: false },
        ...options,
      })
      await redisClient.on('error', () => {}).connect()
      onTestFinished(() => redisClient.disconnect())
      return [{ redisClient, indexName: 'books', ...more }, send]
    }

    test('the classic store adds, searches, filters and deletes', async () => {
      const customSchema = Object.fromEntries(
        Object.entries(SCHEMA).map(([name, type]) => [name, { type: type.toUpperCase() }]),
      )
      const [config, send] = await configure({ customSchema })
      const store = await RedisVectorStore.fromDocuments(DOCUMENTS.slice(0, 2), embeddings, config)
      await store.addDocuments(DOCUMENTS.slice(2))
      expect(await store.similaritySearchWithScore('zzzz', 2)).toMatchObject([
        [DOCUMENTS[1], 0],
        [DOCUMENTS[0], expect.closeTo(0.039, 3)],
      ])
      const among = async (filter) => letters(await store.similaritySearch('z', 5, filter))
      expect([
        await among(['noir', 'spice']),
        await among(['1984']),
        await among('rain -chrome'),
        await among(['absent']),
      ]).toEqual(['ab', 'é', 'b', ''])
      const where = async (filter) =>
        letters(await store.similaritySearchVectorWithScoreAndMetadata(embed('z'), 5, filter))
      expect([
        await where({ genre: 'sci-fi' }),
        await where({ genre: ['noir', 'sci-fi 2'], year: { min: 1940 } }),
        await where({ about: 'and rain' }),
      ]).toEqual(['a', 'é', 'bé'])
      await store.delete({ ids: ['0'] })
      expect(await among()).toBe('bé')
      await store.delete({ deleteAll: true })
      expect([await send('DBSIZE'), await send('FT._LIST')]).toEqual([0, []])
    })

    test('so does the fluent store', async () => {
      // It warns of a text field wherever it would have guessed a tag.
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
      onTestFinished(() => warn.mockRestore())
      const [config] = await configure({
        customSchema: Object.entries(SCHEMA).map(([name, type]) => ({ name, type })),
      })
      const store = new FluentRedisVectorStore(embeddings, config)
      for (const [at, document] of DOCUMENTS.entries())
        await store.addDocuments([document], { keys: [`doc:books:${at}`] })
      expect(await store.similaritySearch('zzzz', 1)).toMatchObject([DOCUMENTS[1]])
      const filters = [
        Tag('genre').eq('sci-fi 2'),
        Tag('genre').ne('noir').and(Num('year').lt(1984)),
        Num('year').eq(1939).or(Text('about').wildcard('chr*')),
        Text('about').match('rain'),
        Text('about').eq('spice'),
      ]
      expect(
        await Promise.all(
          filters.map(async (filter) => letters(await store.similaritySearch('z', 5, filter))),
        ),
      ).toEqual(['é', 'a', 'bé', 'bé', 'a'])
      await store.delete({ ids: ['1'] })
      expect(letters(await store.similaritySearch('z', 5))).toBe('aé')
    })
  })
})
