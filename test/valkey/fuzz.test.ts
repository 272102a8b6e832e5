// Damaged commands, sent to a server that must answer each and live. With FUZZ_UNDER set to a
// program and its arguments, such as `valgrind -q --error-exitcode=1`, the server runs under it.

import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { MODULE, redisJson, startServer } from '../../scripts/servers.js'
import { below, damaged, damagedBytes, oneOf, random, SCALE } from '../support/damage.js'
import { scratchFolder } from '../support/programs.js'
import { blob, connect, fails, forTest, items, SERVERS, vectorField } from './harness.js'

const SCHEMA = `PREFIX 1 d SCHEMA ${vectorField(2, 'COSINE')} w VECTOR FLAT 8 TYPE FLOAT32 DIM 2 DISTANCE_METRIC IP BLOCK_SIZE 9 t TAG SEPARATOR ; n AS m NUMERIC SORTABLE x TEXT WEIGHT 2 INDEXEMPTY y FULLTEXT h VECTOR HNSW 8 TYPE FLOAT16 DIM 4 DISTANCE_METRIC L2 EPSILON 0.1`
const QUERIES = [
  '*',
  '@t:{a|b*|$p} -@m:[(1 inf]',
  '(wo* @x:("a"|b)) => [KNN $k @v $q EF_RUNTIME 9 AS s]',
  '*=>[KNN 3 @w $q]=>{$YIELD_DISTANCE_AS: s}',
  '@v:[VECTOR_RANGE 0.5 $q]=>{$YIELD_DISTANCE_AS: s; $EPSILON: 0.1} | -@h:[VECTOR_RANGE $k $q]',
  '("word\\-s running" | ~%%wird%% *ing)=>{$weight: 2} @x|x:(w\'r?n*\' -"") @t:{*bb*|w\'$p\'}',
  '(@y:[MATCH $p] | @m>=-$k @m!=3 @m:[1] ismissing(@w)) => [KNN 3 @h $q BATCH_SIZE 2]',
]
const COMMANDS = [
  `FT.CREATE i ${SCHEMA}`,
  `FT.CREATE j ON HASH SKIPINITIALSCAN STOPWORDS 0 ${SCHEMA}`,
  ...Array(6).fill(
    'FT.SEARCH i QUERY PARAMS 6 q BLOB k 2 p a RETURN 4 s t AS u SORTBY m DESC LIMIT 1 5 TIMEOUT 60000 DIALECT 2',
  ),
  ...Array(4).fill(
    'FT.SEARCH INDEX QUERY PARAMS 6 q BLOB k 2 p a WITHSCORES WITHSORTKEYS SCORER TFIDF LANGUAGE german FILTER m 0 (9 INFIELDS 2 x y DIALECT 3',
  ),
  'FT.SEARCH INDEX QUERY PARAMS 6 q BLOB k 2 p a RETURN 3 $..t $.v[0] x INKEYS 2 KEY KEY VERBATIM',
  ...Array(4).fill('HSET KEY v BLOB w BLOB h BLOB t a;bb n 1.5 x TEXT_VALUE y TEXT_VALUE'),
  `FT.CREATE json ON JSON LANGUAGE greek STOPWORDS 1 a ${SCHEMA}`,
  'JSON.SET KEY $ DOCUMENT',
  'FT.ALTER INDEX SCHEMA ADD KEY TEXT NOSTEM',
  'FT.INFO i LOCAL',
  'FT.DROPINDEX j DD',
  'FT._LIST',
  'DEL KEY',
  'BF.INSERT bf CAPACITY 9 ERROR 0.1 EXPANSION 2 ITEMS KEY',
  'CF.INSERTNX cf CAPACITY 9 ITEMS KEY',
  'BF.SCANDUMP bf 1',
  'CF.LOADCHUNK cf 9 BLOB',
  'TDIGEST.MERGE td 1 td COMPRESSION 9 OVERRIDE',
  'TOPK.RESERVE top 3 9 2 0.9',
  'TOPK.INCRBY top KEY 3',
  'CMS.MERGE cms 1 cms WEIGHTS 2',
].map((command) => command.split(' '))
const WORDS = [
  ...COMMANDS.flatMap((words) => words.slice(1)),
  '',
  '-1',
  '0',
  '65536',
  '1e99',
  'nan',
  '18446744073709551615',
  '\r\n\0',
]

const TEXTS = ['word\\-s running', 'a', '', 'Ἀθῆναι ǅemper İ 東京 \\"a\\"\\:b\\']
const JSON_VALUES = [
  null,
  true,
  1e308,
  [],
  [1, 2],
  [1, 2, 3, 4],
  [[1], 'a'],
  { a: 1 },
  TEXTS,
  ...TEXTS,
]

const filled = (word) =>
  ({
    QUERY: () => oneOf(QUERIES),
    INDEX: () => oneOf(['i', 'json']),
    TEXT_VALUE: () => oneOf(TEXTS),
    DOCUMENT: () =>
      JSON.stringify(Object.fromEntries([...'vwhtnxy'].map((name) => [name, oneOf(JSON_VALUES)]))),
    KEY: () => `d${below(300)}`,
    BLOB: () => blob(random(), random()),
  })[word]?.() ?? word

describe.each(SERVERS)('%s', (name, program) => {
  test('answers damaged commands without an internal error, and can reload what they left', async () => {
    const under = process.env.FUZZ_UNDER?.split(' ') ?? []
    // The server's compressor reads uninitialised memory on purpose.
    const server = await startServer(
      [...under, program()],
      [
        '--loadmodule',
        MODULE,
        // RedisJSON does not load in Redis 7.0.
        ...(name === 'Valkey 9' ? ['--loadmodule', redisJson()] : []),
        '--rdbcompression',
        'no',
        '--enable-debug-command',
        'yes',
        '--dir',
        scratchFolder(),
      ],
    )
    const { client, send } = await connect(server.port)
    const counts = { answered: 0, refused: 0 }
    for (const command of ['TDIGEST.CREATE td', 'CMS.INITBYDIM cms 9 2']) await send(command)
    for (let round = 1; round <= 200 * SCALE; round++) {
      const commands = Array.from({ length: 100 }, () => {
        const [name, ...words] = oneOf(COMMANDS).map(filled)
        const other = (word = '') =>
          random() < 0.5 ? filled(oneOf(WORDS)) : damagedBytes(Buffer.from(word))
        return [name, ...(random() < 0.3 ? words : damaged(words, other))]
      })
      for (const { status, reason } of await Promise.allSettled(
        commands.map((words) => client.sendCommand(words)),
      )) {
        expect(String(reason)).not.toMatch(/internal error|closed/i)
        counts[status === 'fulfilled' ? 'answered' : 'refused']++
      }
      if (round % 20 === 0) await send(round % 40 ? 'DEBUG RELOAD' : 'FLUSHALL')
    }
    expect(Math.min(counts.answered, counts.refused)).toBeGreaterThan(2000 * SCALE)
    client.destroy()
    const [[code]] = await Promise.all([once(server.process, 'exit'), server.stop()])
    expect(code).toBe(0)
  })

  test('takes a query up to each limit, and refuses one past it', async () => {
    const { send } = await forTest(program)
    await send(`FT.CREATE i ${SCHEMA}`)
    await send('HSET d1 x a y a v', blob(1, 0))
    const search = (query, text = 'a') =>
      send('FT.SEARCH i', query, 'WITHSCORES', 'PARAMS', 4, 'q', blob(1, 0), 'p', text)
    const words = (count) => items(count).join(' ')
    const limits = [
      [127, (count) => search(`${'('.repeat(count)}a${')'.repeat(count)}`), 'at most 128 deep'],
      [127, (count) => search(`${'~'.repeat(count)}a`), 'at most 128 deep'],
      [4096, (count) => search(words(count)), 'at most 4096 clauses'],
      [4096, (count) => search(`"${words(count)}"`), 'at most 4096 clauses'],
      [4097, (count) => search('@y:[MATCH $p]', words(count)), 'at most 4096 clauses'],
      [241, (count) => search('%%ab%% '.repeat(count)), 'at most 4096 clauses'],
      [256, (count) => search(`w'${'?'.repeat(count)}'`), 'at most 256 bytes'],
      [16, (count) => search('@v:[VECTOR_RANGE 1 $q]'.repeat(count)), 'at most 16 vector ranges'],
      [4, (count) => search('$p '.repeat(count), 'a'.repeat(2 ** 20)), 'at most 4194304 bytes'],
      [2 ** 22, (count) => search('a'.repeat(count)), 'at most 4194304 bytes'],
    ]
    for (const [most, ask, message] of limits) {
      expect((await ask(most))[0], message).toBeLessThan(2)
      await fails(ask(most + 1), message)
    }
  })
})
