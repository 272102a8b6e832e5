// Damaged commands, sent to a server that must answer each and live. With FUZZ_UNDER set to a
// program and its arguments, such as `valgrind -q --error-exitcode=1`, the server runs under it.

import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { MODULE, startServer } from '../../scripts/servers.js'
import { below, damaged, damagedBytes, oneOf, random, SCALE } from '../support/damage.js'
import { scratchFolder } from '../support/programs.js'
import { blob, connect, SERVERS, vectorField } from './harness.js'

const SCHEMA = `PREFIX 1 d SCHEMA ${vectorField(2, 'COSINE')} w VECTOR FLAT 8 TYPE FLOAT32 DIM 2 DISTANCE_METRIC IP BLOCK_SIZE 9 t TAG SEPARATOR ; n AS m NUMERIC SORTABLE x TEXT`
const QUERIES = [
  '*',
  '@t:{a|b*|$p} -@m:[(1 inf]',
  '(wo* @x:("a"|b)) => [KNN $k @v $q EF_RUNTIME 9 AS s]',
  '*=>[KNN 3 @w $q]=>{$YIELD_DISTANCE_AS: s}',
]
const COMMANDS = [
  `FT.CREATE i ${SCHEMA}`,
  `FT.CREATE j ON HASH SKIPINITIALSCAN STOPWORDS 0 ${SCHEMA}`,
  ...Array(6).fill(
    'FT.SEARCH i QUERY PARAMS 6 q BLOB k 2 p a RETURN 4 s t AS u SORTBY m DESC LIMIT 1 5 TIMEOUT 60000 DIALECT 2',
  ),
  ...Array(4).fill('HSET KEY v BLOB w BLOB t a;bb n 1.5 x word\\-s'),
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

const filled = (word) =>
  ({
    QUERY: () => oneOf(QUERIES),
    KEY: () => `d${below(300)}`,
    BLOB: () => blob(random(), random()),
  })[word]?.() ?? word

describe.each(SERVERS)('%s', (_, program) => {
  test('answers damaged commands without an internal error, and can reload what they left', async () => {
    const under = process.env.FUZZ_UNDER?.split(' ') ?? []
    // The server's compressor reads uninitialised memory on purpose.
    const server = await startServer(
      [...under, program()],
      [
        '--loadmodule',
        MODULE,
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
})
