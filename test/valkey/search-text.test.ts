// Matching and ranking text.

import { VectorIndex } from 'nearish'
import { createCluster } from 'redis'
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { valkey9 } from '../../scripts/servers.js'
import { storedIn } from '../compatibility/versions.js'
import { scratchFolder } from '../support/programs.js'
import { seeded } from '../support/vectors.js'
import { startCluster } from './cluster.js'
import {
  blob,
  fails,
  forGroup,
  forTest,
  named,
  SERVERS,
  searching,
  vectorField,
} from './harness.js'
import { serveStored } from './stored.js'

const DOCUMENTS = {
  a: { title: 'Boats', body: 'the boat sails in the morning', v: blob(0, 0) },
  b: { title: 'Morning', body: 'boat boat boat', v: blob(1, 0) },
  c: { title: 'Blue city', body: 'sailing by the blue sea' },
  d: { body: 'city', v: blob(2, 0) },
}

/** BM25 as docs/text.md gives it, for a term that `having` of 4 texts have. */
const bm25 = (count, length, average, having) =>
  (Math.log(1 + (4 - having + 0.5) / (having + 0.5)) * count * 2.2) /
  (count + 1.2 * (0.25 + (0.75 * length) / average))

const scoresIn = (reply) =>
  Object.entries(named(reply.slice(1))).map(([key, score]) => [key, Number(score)])
const about = (pairs) => pairs.map(([key, score]) => [key, expect.closeTo(score, 10)])

describe.each(SERVERS)('%s', (_, program) => {
  const server = forGroup(program)
  const send = (...words) => server.send(...words)
  const { keys, ready } = searching({ send })
  const scores = async (query, ...more) =>
    scoresIn(await send('FT.SEARCH i', query, 'WITHSCORES', 'NOCONTENT', ...more))
  async function create(options = '', title = 'TEXT') {
    await send('FT.DROPINDEX i').catch(() => {})
    await send(`FT.CREATE i ${options}SCHEMA title ${title} body TEXT ${vectorField(2)}`)
    await ready()
  }

  beforeEach(async () => {
    await send('FLUSHALL')
    for (const [key, hash] of Object.entries(DOCUMENTS)) await server.client.hSet(key, hash)
    await create()
  })

  test.each([
    ['sail', 'ac'],
    ['"sails"', 'a'],
    ['-sails', 'bcd'],
    ['the', 'ac'],
    ['"blue sea"', 'c'],
    ['"Blue-Sea"', 'c'],
    ['"sea blue"', ''],
    ['"city sailing"', ''],
    ['"boat boat boat"', 'b'],
    ['"boat boat sails"', ''],
    ['@title:"blue sea"', ''],
    ['*ning', 'ab'],
    ['*ail*', 'ac'],
    ['%%cutie%%', ''],
    ['%%%cutie%%%', 'acd'],
    ["w'b??e'", 'c'],
    ['@title:-morning boat', 'a'],
  ])('%s matches "%s"', async (query, letters) => {
    expect(await keys(query)).toEqual([...letters])
  })

  test('a word with $ or * within it finds that text, escaped or not', async () => {
    await send('HSET e body', 'US$5 for 2*3')
    await send('HSET f body', 'US\\$5')
    await send('HSET g body', '3 of us, 2 for $5')
    const expected = {
      '"US$5"': 'ef',
      US$5: 'ef',
      '"US\\$5"': 'f',
      '@body:"2*3"': 'e',
      '"$5"': 'eg',
      'for -"2*3"': 'g',
      '"$p"': 'f',
      $for: '',
    }
    for (const [query, letters] of Object.entries(expected))
      expect(await keys(query, 'PARAMS', 2, 'p', 'US$5'), query).toEqual([...letters])
  })

  test('the options of a search and of an index decide what a word matches', async () => {
    expect(await keys('sails', 'VERBATIM')).toEqual(['a'])
    expect(await keys('morning', 'INFIELDS', 1, 'title')).toEqual(['b'])
    expect(await keys('sailed', 'LANGUAGE', 'none')).toEqual([])
    await create('NOSTEM ')
    expect(await keys('sails')).toEqual(['a'])
    await create('MINSTEMSIZE 6 ')
    expect([await keys('sail'), await keys('sails')]).toEqual([['c'], ['a', 'c']])
    await create('STOPWORDS 2 THE in ')
    expect([await keys('the'), await keys('the city'), await keys('"sails morning"')]).toEqual([
      [],
      ['c', 'd'],
      ['a'],
    ])
    expect(await keys('the city', 'NOSTOPWORDS')).toEqual([])
    await send('HSET e body chevaux')
    await create('LANGUAGE French ')
    expect(await keys('cheval')).toEqual(['e'])
  })

  test("MATCH goes by the index's language alone, and refuses options that ask otherwise", async () => {
    const match = (...more) => keys('@title:[MATCH $w]', 'PARAMS', 2, 'w', 'boat', ...more)
    await create('STOPWORDS 1 boat NOSTEM ', 'FULLTEXT')
    expect([await match(), await match('LANGUAGE', 'english')]).toEqual([['a'], ['a']])
    await fails(match('VERBATIM'), 'MATCH with `VERBATIM` is not supported')
    await fails(match('LANGUAGE', 'french'), 'MATCH with another `LANGUAGE` is not supported')
    await send('HSET e title boat')
    await create('LANGUAGE none ', 'FULLTEXT')
    expect(await match('VERBATIM')).toEqual(['e'])
  })

  test('INFIELDS lets MATCH, but no bare word, into a FULLTEXT field', async () => {
    await create('', 'FULLTEXT')
    const within = (query, field) => keys(query, 'INFIELDS', 1, field, 'PARAMS', 2, 'w', 'morning')
    expect(await within('@title:[MATCH $w]', 'title')).toEqual(['b'])
    expect(await within('morning', 'body')).toEqual(['a'])
    await fails(within('morning', 'title'), '`INFIELDS` names a FULLTEXT field')
  })

  test('INDEXMISSING tells a FULLTEXT field without words from an absent one', async () => {
    await send('HSET e title', '')
    await send('HSET f title ...')
    await create('', 'FULLTEXT')
    expect(await keys('ismissing(@title)')).toEqual(['d', 'e', 'f'])
    await create('', 'FULLTEXT INDEXMISSING')
    expect(await keys('ismissing(@title)')).toEqual(['d'])
    expect(await keys('@title:[MATCH $w]', 'PARAMS', 2, 'w', Buffer.of(0xff))).toEqual([])
  })

  test('scores are BM25 over all documents, with a vector or without', async () => {
    const [a, b] = [bm25(1, 6, 15 / 4, 2), bm25(3, 3, 15 / 4, 2)]
    expect(await scores('@body:boats')).toEqual(
      about([
        ['b', b],
        ['a', a],
      ]),
    )
    expect(await scores('@body:(boat | sailed)=>{$weight: 0.5}')).toEqual(
      about(
        [
          ['b', b / 2],
          ['a', a],
          ['c', bm25(1, 5, 15 / 4, 2) / 2],
        ].sort((x, y) => y[1] - x[1]),
      ),
    )
    expect(await scores('~@body:"boat sails" -city')).toEqual(
      about([
        ['a', a + bm25(1, 6, 15 / 4, 1)],
        ['b', 0],
      ]),
    )
    expect(await scores('(@body:boat)=>[KNN 2 @v $q]', 'PARAMS', 2, 'q', blob(0, 0))).toEqual(
      about([
        ['a', a],
        ['b', b],
      ]),
    )
    expect(await scores('@body:boats', 'SORTBY', 'title')).toEqual(
      about([
        ['a', a],
        ['b', b],
      ]),
    )
  })

  test('SCORER, SCORE, WEIGHT and NOFREQS change the scores as documented', async () => {
    const best = async (scorer) => (await scores('@body:boat', 'SCORER', scorer))[0][1]
    const [b, idf] = [bm25(3, 3, 15 / 4, 2), Math.log2(3)]
    const expected = { BM25: b, 'BM25STD.TANH': Math.tanh(b / 4), TFIDF: idf, DOCSCORE: 1 }
    for (const [scorer, score] of Object.entries(expected))
      expect(await best(scorer), scorer).toBeCloseTo(score, 10)
    expect(await scores('@body:boat', 'SCORER', 'TFIDF')).toEqual(
      about([
        ['b', idf],
        ['a', idf / 2],
      ]),
    )
    expect(await scores('@body:boat', 'SCORER', 'TFIDF.DOCNORM')).toEqual(
      about([
        ['b', idf],
        ['a', idf / 6],
      ]),
    )
    await create('SCORE 0.5 NOFREQS ')
    expect(await best('BM25STD')).toBeCloseTo(bm25(1, 3, 15 / 4, 2) / 2, 10)
    await create('', 'TEXT WEIGHT 9')
    expect(await scores('boat')).toEqual(
      about([
        ['a', bm25(10, 7, 19 / 4, 2)],
        ['b', bm25(3, 4, 19 / 4, 2)],
      ]),
    )
  })

  test.each(['boat', 'boa*'])(
    'under NOFREQS all the words that fit %s count once',
    async (word) => {
      await send('HSET b body', 'boat boats boating')
      await create('NOFREQS ')
      expect(await scores(`@body:${word}`)).toEqual(
        about([
          ['b', bm25(1, 3, 15 / 4, 2)],
          ['a', bm25(1, 6, 15 / 4, 2)],
        ]),
      )
    },
  )

  test('matches come in the order of their keys, unless something asks for a ranking', async () => {
    expect(await keys('@body:boat')).toEqual(['a', 'b'])
    expect(await keys('@body:boat', 'SCORER', 'BM25STD')).toEqual(['b', 'a'])
    expect(await keys('@body:boat ~sea')).toEqual(['b', 'a'])
    await create('LANGUAGE english ')
    expect(await keys('@body:boat')).toEqual(['b', 'a'])
    expect(await send('FT.SEARCH i @body:boat NOCONTENT LIMIT 1 1')).toEqual([2, 'a'])
  })

  test('an index of the first release still matches the very words, and cannot rank', async () => {
    const [[, path]] = storedIn('valkey').filter(([name]) => name === 'v1/every-type.rdb')
    const old = await serveStored(path, scratchFolder(), (args) => forTest(program, args))
    const search = (...words) => old.send('FT.SEARCH all', ...words, 'NOCONTENT')
    await old.send('HSET a:new x', 'jumping foxes')
    expect([await search('jumping'), await search('jump'), await search('*oxes')]).toEqual([
      [1, 'a:new'],
      [0],
      [1, 'a:new'],
    ])
    expect(await search('"jumping$foxes"')).toEqual([0])
    await fails(search('"jumping foxes"'), 'drop it and create it again')
    await fails(search('jumping', 'WITHSCORES'), 'drop it and create it again')
  })

  test('fields that are added to an index of the first release keep their flags', async () => {
    const [[, path]] = storedIn('valkey').filter(([name]) => name === 'v1/every-type.rdb')
    const old = await serveStored(path, scratchFolder(), (args) => forTest(program, args))
    const attributes = async () => named(await old.send('FT.INFO all')).attributes
    const before = await attributes()
    await old.send('FT.ALTER all SCHEMA ADD label TAG UNF INDEXMISSING')
    await old.send('FT.ALTER all SCHEMA ADD remark TEXT INDEXMISSING')
    await old.send('HSET a:1st label a')
    await old.send('HSET a:2nd label B')
    await old.send('HSET a:3rd label', '', 'remark', '')
    await old.send('DEBUG RELOAD')
    const search = (query) => old.send('FT.SEARCH all', query, 'NOCONTENT', 'SORTBY', 'label')
    expect(await search('-ismissing(@label)')).toEqual([3, 'a:3rd', 'a:2nd', 'a:1st'])
    expect(await search('-ismissing(@remark)')).toEqual([1, 'a:3rd'])
    expect((await attributes()).slice(0, -2)).toEqual(before)
  })
})

test('a cluster ranks FULLTEXT as the library does, and TEXT as one server does', async () => {
  const [cluster, single] = await Promise.all([
    startCluster(valkey9),
    forTest(valkey9, ['--dir', scratchFolder()]),
  ])
  const client = createCluster({ rootNodes: cluster.rootNodes, RESP: 2 })
  await client.on('error', () => {}).connect()
  const local = new VectorIndex({ dim: 2, fields: { title: 'text', body: 'text', n: 'number' } })
  onTestFinished(async () => {
    client.destroy()
    local.close()
    await cluster.stop()
  })
  const create = `FT.CREATE i SCHEMA title FULLTEXT body FULLTEXT body AS plain TEXT n NUMERIC ${vectorField(2)}`
  await Promise.all([cluster.nodes[0].send(create), single.send(create)])
  const random = seeded(3)
  const vocabulary =
    'the what jam jammed Café cafes XR-2000 xr2000 東京都 京都 wing wings @a:{b} -x'.split(' ')
  const text = (most) =>
    Array.from(
      { length: 1 + random() * most },
      () => vocabulary[Math.floor(random() ** 2 * vocabulary.length)],
    ).join(' ')
  for (let n = 0; n < 200; n++) {
    const metadata = { body: text(12), n, ...(n % 3 && { title: text(3) }) }
    const hash = { ...metadata, ...(n % 4 && { v: blob(n, 0) }) }
    local.upsert({ key: `d${n}`, vector: [1, 1], metadata })
    await Promise.all([client.hSet(`d${n}`, hash), single.client.hSet(`d${n}`, hash)])
  }
  await single.send('DEBUG RELOAD')
  for (let round = 0; round < 30; round++) {
    const [node, words] = [cluster.nodes[round % 3], text(4)]
    const options = ['WITHSCORES', 'NOCONTENT', 'PARAMS', 2, 'words', words]
    const query = '@title|body:[MATCH $words] @n>=50'
    const hits = local.searchText(words, { k: 200, filter: { n: { $gte: 50 } } })
    const reply = await node.send('FT.SEARCH i', query, ...options, 'LIMIT', 0, 200)
    expect([reply[0], scoresIn(reply).map(([, score]) => score)]).toEqual([
      hits.length,
      hits.map(({ score }) => expect.closeTo(score, 10)),
    ])
    expect(Object.fromEntries(scoresIn(reply))).toEqual(
      Object.fromEntries(about(hits.map(({ key, score }) => [key, score]))),
    )
    const plain = [
      'FT.SEARCH i',
      `jams | win* | "the what" @n<${9 * round}`,
      ...options,
      'LIMIT',
      3,
      9,
    ]
    expect(await node.send(...plain)).toEqual(await single.send(...plain))
  }
})
