// The FT commands on one server.

import { beforeEach, describe, expect, test } from 'vitest'
import { seeded } from '../support/vectors.js'
import { blob, fails, forGroup, items, named, SERVERS, searching, vectorField } from './harness.js'

const SCHEMA = `SCHEMA ${vectorField(2)} genre TAG code TAG SEPARATOR ; CASESENSITIVE born AS year NUMERIC SORTABLE title TEXT note TEXT NOINDEX`
const SONGS = {
  'd:a': {
    v: blob(0, 0),
    genre: 'Jazz, cool jazz',
    code: 'A,b;c',
    born: 1959,
    title: 'So What',
    note: 'z',
  },
  'd:b': { v: blob(3, 4), genre: 'soul', born: 1971, title: "What's going on, ÉCOLE", note: 'y' },
  'd:c': { v: blob(1, 0), genre: 'x|y}=>', title: 'sci\\-fi whatever' },
  'd:d': { genre: 'jazz', born: -1.5 },
}

describe.each(SERVERS)('%s', (_, program) => {
  const server = forGroup(program)
  const send = (...words) => server.send(...words)
  const { keys, nearest, info } = searching({ send })
  const knn = (query, ...more) => send('FT.SEARCH i', query, 'PARAMS', 2, 'q', blob(0, 0), ...more)

  beforeEach(async () => {
    await send('FLUSHALL')
    await send(`FT.CREATE i ON HASH PREFIX 1 d: ${SCHEMA}`)
    for (const [key, hash] of Object.entries(SONGS)) await server.client.hSet(key, hash)
    await server.client.hSet('elsewhere', SONGS['d:a'])
  })

  test.each([
    ['*', 'abcd'],
    ['@genre:{JAZZ}', 'ad'],
    ['@genre:{cool jazz | soul}', 'ab'],
    ['@genre:({soul}|{jazz}) @year:[1900 +inf]', 'ab'],
    ['@genre:{co*}', 'a'],
    ['@genre:{x\\|y\\}=>}', 'c'],
    ['@genre:{"Cool Jazz" | "x|y}=>"}', 'ac'],
    ['@genre:{"" | soul}', 'b'],
    ['@code:{A,b}', 'a'],
    ['@code:{a,b}', ''],
    ['@year:[(1959 inf]', 'b'],
    ['-@year:[-inf 1960]', 'bc'],
    ['ismissing(@year)', 'c'],
    ['what', 'ab'],
    ['what*', 'abc'],
    ['so, what?', 'a'],
    ['@title:(going|"so") -@genre:{soul}', 'a'],
    ['@title:école', 'b'],
    ['@title:(sci\\-fi)', 'c'],
    ['@title:sci', ''],
  ])('the filter %s matches "%s"', async (filter, letters) => {
    const expected = [...letters].map((letter) => `d:${letter}`)
    expect(await keys(filter)).toEqual(expected)
    expect((await nearest([0, 0], 10, `(${filter}) `)).sort()).toEqual(
      expected.filter((key) => key !== 'd:d'),
    )
  })

  test('a parameter in a filter stays text', async () => {
    const given = (value) =>
      keys('@genre:{$g} @year:[$low inf]|@genre:{$g}', 'PARAMS', 4, 'g', value, 'low', 0)
    expect([await given('x|y}=>'), await given('soul|jazz'), await given('ja*')]).toEqual([
      ['d:c'],
      [],
      [],
    ])
  })

  test('a second PARAMS replaces the first, as in the first release', async () => {
    expect(await keys('@genre:{$g}', ...'PARAMS 2 g jazz PARAMS 2 g soul'.split(' '))).toEqual([
      'd:b',
    ])
  })

  test('KNN gives distances as text, and obeys RETURN, LIMIT and SORTBY', async () => {
    expect(await knn('*=>[KNN 2 @v $q]', 'RETURN', 1, '__v_score')).toEqual([
      2,
      'd:a',
      ['__v_score', '0'],
      'd:c',
      ['__v_score', '1'],
    ])
    expect(
      await knn(
        '* => [KNN 9 @v $q EF_RUNTIME 50 AS s]',
        ...'RETURN 5 s year AS y nothing SORTBY s DESC LIMIT 0 1 DIALECT 2'.split(' '),
      ),
    ).toEqual([3, 'd:b', ['s', '25', 'y', '1971']])
    expect(
      await knn('*=>[KNN 2 @v $q]=>{$YIELD_DISTANCE_AS: s}', ...'RETURN 0 SORTBY title'.split(' ')),
    ).toEqual([2, 'd:c', 'd:a'])
    expect(await knn('*=>[KNN 3 @v $q]', 'LIMIT', 0, 0)).toEqual([3])
    expect(await knn('*=>[KNN 0 @v $q]')).toEqual([0])
    const [, , content] = await knn('@genre:{soul}=>[KNN 1 @v $q]')
    expect([content[0], Object.keys(named(content)).sort()]).toEqual([
      '__v_score',
      ['__v_score', ...Object.keys(SONGS['d:b'])].sort(),
    ])
  })

  test('the pages of a KNN search give tied rows once each, by key', async () => {
    for (const key of 'zxyw') await send(`HSET d:${key} genre tied v`, blob(1, 1))
    const page = (at) => knn('@genre:{tied}=>[KNN 4 @v $q]', 'NOCONTENT', 'LIMIT', at, 1)
    expect(await Promise.all([0, 1, 2, 3].map(page))).toEqual(
      [...'wxyz'].map((key) => [4, `d:${key}`]),
    )
  })

  test('a filter alone counts all its matches, and sorts those without a value last', async () => {
    expect(await send('FT.SEARCH i * NOCONTENT LIMIT 1 2')).toEqual([4, 'd:b', 'd:c'])
    expect(await send('FT.SEARCH i * NOCONTENT SORTBY year LIMIT 0 2')).toEqual([4, 'd:d', 'd:a'])
    expect(await keys('*', 'SORTBY', 'year', 'DESC')).toEqual(['d:b', 'd:a', 'd:d', 'd:c'])
    expect(await send('FT.SEARCH i * NOCONTENT SORTBY note LIMIT 0 3')).toEqual([
      4,
      'd:b',
      'd:a',
      'd:c',
    ])
  })

  test('each metric, on either algorithm, and several vector fields in one index', async () => {
    await send(
      `FT.CREATE m SCHEMA ${vectorField(2, 'COSINE', 'c')} p VECTOR FLAT 8 TYPE FLOAT32 DIM 1 DISTANCE_METRIC IP INITIAL_CAP 5`,
    )
    await server.client.hSet('one', { c: blob(0, 2), p: blob(3) })
    await server.client.hSet('two', { p: blob(1) })
    const scores = (field, vector) =>
      send(
        'FT.SEARCH m',
        `*=>[KNN 5 @${field} $q AS s]`,
        'RETURN',
        1,
        's',
        'PARAMS',
        2,
        'q',
        vector,
      )
    expect(await scores('c', blob(5, 0))).toEqual([1, 'one', ['s', '1']])
    expect(await scores('p', blob(2))).toEqual([2, 'one', ['s', '-5'], 'two', ['s', '-1']])
    expect(await send('FT.SEARCH m * LIMIT 0 0')).toEqual([await send('DBSIZE')])
  })

  test('a malformed value is counted, and harms nothing else', async () => {
    for (const v of [blob(1), blob(1, 2, 3), blob(Number.NaN, 0), 'seven b'])
      await server.client.hSet('d:a', { v }).then(() => info())
    await send('HSET d:b born soon')
    expect(await info()).toMatchObject({ num_docs: 4, hash_indexing_failures: 5 })
    expect([
      await nearest([0, 0]),
      await keys('@code:{c}'),
      await keys('@year:[1960 inf]'),
    ]).toEqual([['d:c', 'd:b'], ['d:a'], []])
  })

  test('FT.DROPINDEX keeps the keys, unless it says DD', async () => {
    await send('FT.CREATE j PREFIX 1 d:a SCHEMA genre TAG')
    await send('FT.CREATE k PREFIX 1 d:b SCHEMA genre TAG')
    expect(await send('FT._LIST')).toEqual(['i', 'j', 'k'])
    await send('FT.DROPINDEX j')
    await send('FT.DROPINDEX k DD')
    expect([await send('FT._LIST'), await keys(), await send('DBSIZE')]).toEqual([
      ['i'],
      ['d:a', 'd:c', 'd:d'],
      4,
    ])
  })

  test.each([
    ['FT.CREATE i SCHEMA a TAG', 'Index i in database 0 already exists.'],
    ['FT.INFO x', "Index with name 'x' not found in database 0: no such index"],
    ['FT.CREATE x ON JSON SCHEMA a TAG', 'no JSON module is loaded'],
    ['FT.CREATE x SCHEMA a GEO', '`GEO` is not supported'],
    ['FT.CREATE x LANGUAGE chinese SCHEMA a TEXT', '`LANGUAGE chinese` is not supported'],
    ['FT.CREATE x SCORE_FIELD s SCHEMA a TEXT', '`SCORE_FIELD` is not supported'],
    ['FT.CREATE x SCHEMA a TEXT PHONETIC dm:en', '`PHONETIC` is not supported'],
    ['FT.CREATE x SCHEMA a TEXT WEIGHT -1', '`WEIGHT` must be a number from 0 to 1000000'],
    ['FT.ALTER i SCHEMA ADD genre TAG', 'Duplicate field in schema - genre'],
    [
      'FT.ALTER i SCHEMA ADD SORTABLE more TAG',
      'a field that is named `SORTABLE` is not supported',
    ],
    ['FT.ALTER i SKIPINITIALSCAN SCHEMA ADD a TAG', '`SKIPINITIALSCAN` in FT.ALTER is not'],
    ['FT.ALTER x SCHEMA ADD a TAG', 'no such index'],
    ['FT.CREATE x SCHEMA a TAG a NUMERIC', 'Duplicate field in schema - a'],
    ['FT.CREATE x SCHEMA', 'at least one attribute'],
    ['FT.CREATE x PREFIX 9 a SCHEMA a TAG', 'fewer than 9 arguments'],
    [
      'FT.CREATE x SCHEMA v VECTOR FLAT 4 TYPE FLOAT32 DISTANCE_METRIC L2',
      'Missing dimensions parameter.',
    ],
    [`FT.CREATE x SCHEMA ${vectorField(65_537)}`, '`DIM` must be an integer from 1 to 65536'],
    [`FT.CREATE x SCHEMA ${vectorField(2).replace('32', '64')}`, '`TYPE FLOAT64` is not supported'],
    ['FT.SEARCH i * SCORER DISMAX', '`SCORER DISMAX` is not supported'],
    ['FT.SEARCH i * HIGHLIGHT', '`HIGHLIGHT` is not supported'],
    ['FT.SEARCH i * SLOP 1', '`SLOP` is not supported'],
    ['FT.SEARCH i * INFIELDS 1 genre', '`genre` in `INFIELDS` is not a text field'],
    ['FT.SEARCH i z INFIELDS 1 note', '`note` in `INFIELDS` is NOINDEX'],
    ['FT.SEARCH i * FILTER genre 1 2', '`genre` is not indexed as a numeric field'],
    ['FT.SEARCH i * DIALECT 1', 'DIALECT requires'],
    ['FT.SEARCH i * LIMIT 0 100001', '`LIMIT` must be an integer from 0 to 100000'],
    ['FT.SEARCH i * SORTBY x', 'Index field `x` does not exist'],
    ['FT.SEARCH i * PARAMS 4 a 1 a 2', 'already defined'],
    ['FT.SEARCH i @note:z', 'not among'],
    ['FT.SEARCH i %%%%what%%%%', 'between one to three %'],
    ['FT.SEARCH i @title:*t', 'a suffix must have at least 2 bytes'],
    ['FT.SEARCH i "so,what', 'expected a closing'],
    ['FT.SEARCH i @title:""', 'only a field with INDEXEMPTY'],
    ['FT.SEARCH i (so,what)=>{$slop:1}', 'the attribute `$slop` here is not supported'],
    ['FT.SEARCH i @title|genre:so', 'only text fields of one type'],
    ['FT.SEARCH i @genre>1', 'is not a number field'],
    ['FT.SEARCH i @v:[VECTOR_RANGE', 'expected a number'],
    [`FT.SEARCH i ${'('.repeat(1000)}`, 'nested at most 128 deep'],
    ['NEARISH.INDEX x 1 SCHEMA a TAG', 'only for replicas'],
  ])('%.60s is refused', (command, message) => fails(send(command), message))

  test('a query cannot repeat a name or a stop word without end', async () => {
    const many = (text, between = '|') => Array(5000).fill(text).join(between)
    expect(await keys(many('@year>1960'))).toEqual(['d:b'])
    expect(await keys('@title|title:so')).toEqual(['d:a'])
    await fails(keys(`@${many('title')}:so`), 'at most 4096 clauses')
    await send('FT.DROPINDEX i')
    await send(
      'FT.CREATE i PREFIX 1 d: STOPWORDS 1 so SCHEMA born NUMERIC genre AS born>1|x TAG title TEXT',
    )
    await searching({ send }).ready()
    expect(await keys(many('@born>1|x:{soul}'))).toEqual(['d:b'])
    expect(await keys('@born>1960|@born<0')).toEqual(['d:b', 'd:d'])
    await fails(keys(many('@born>1')), 'at most 4096 clauses')
    await fails(keys(many('so', ' ')), 'at most 4096 clauses')
  })

  test('a bad KNN clause is refused, and INFO counts it', async () => {
    const counts = async () =>
      Object.fromEntries(
        [...(await send('INFO everything')).matchAll(/nearish_search_(\w+):(\d+)/g)].map(
          ([, name, count]) => [name, Number(count)],
        ),
      )
    const before = await counts()
    await fails(
      nearest([1, 2, 3]),
      "query vector blob size (12) does not match index's expected size (8).",
    )
    await fails(nearest([Number.NaN, 0]), 'must be a finite number')
    await fails(knn('*=>[KNN 1 @v $other]'), 'Parameter `other` not found.')
    await fails(knn('*=>[KNN 1 @genre $q]'), '`genre` is not indexed as a vector field')
    await nearest([0, 0])
    const after = await counts()
    expect(after).toMatchObject({
      requests: before.requests + 5,
      errors: before.errors + 4,
      number_of_indexes: 1,
      total_indexed_documents: 4,
    })
    const kinds = ['vectors', 'graph', 'keys', 'tags', 'numbers'].map(
      (kind) => after[`memory_${kind}_bytes`],
    )
    expect(Math.min(...kinds)).toBeGreaterThan(0)
    expect(after.used_memory_bytes).toBe(kinds.reduce((a, b) => a + b, after.memory_codes_bytes))
  })

  test('a transaction and a script see their own writes', async () => {
    const search = ['FT.SEARCH', 'i', '@genre:{new}', 'NOCONTENT']
    const replies = await server.client
      .multi()
      .hSet('d:e', 'genre', 'new')
      .addCommand(search)
      .del('d:e')
      .addCommand(search)
      .exec()
    expect([replies[1], replies[3]]).toEqual([[1, 'd:e'], [0]])
    expect(
      await send(
        'EVAL',
        "redis.call('HSET', KEYS[1], 'genre', 'new') return redis.call(unpack(ARGV))",
        1,
        'd:f',
        ...search,
      ),
    ).toEqual([1, 'd:f'])
  })

  test.each([0, 1, 4])(
    'with %d reader threads, a hit always fits its filter while others write',
    async (threads) => {
      await send('CONFIG SET nearish.reader-threads', threads)
      const [writer, random] = [await server.join(), seeded(threads + 1)]
      const rows = items(20, 'd:')
      const write = () =>
        writer.client.hSet(rows[Math.floor(random() * 20)], {
          v: blob(random(), 0),
          genre: random() < 0.5 ? 'mine' : 'yours',
        })
      const seen = new Set()
      for (let round = 0; round < 300; round++) {
        const [reply] = await Promise.all([
          knn('@genre:{mine}=>[KNN 5 @v $q]', 'RETURN', 1, 'genre'),
          write(),
          write(),
          write(),
        ])
        for (const content of reply.filter(Array.isArray)) seen.add(content[1])
      }
      expect([...seen]).toEqual(['mine'])
    },
  )

  test('a search that ends just as its time does gets one reply', async () => {
    const [asker, staller] = [await server.join(), await server.join()]
    const errors = async () => Number(/search_errors:(\d+)/.exec(await send('INFO nearish'))[1])
    const before = await errors()
    // Each stall lets a search finish and its time run out, both unseen by the main thread.
    let stalling = true
    const stall = async () => {
      while (stalling)
        await Promise.all([staller.send('DEBUG SLEEP 0.003'), send('DEBUG SLEEP 0.003')])
    }
    const stalled = stall()
    let late = 0
    for (let turn = 0; turn < 150; turn++) {
      const search = asker.send('FT.SEARCH i * LIMIT 0 0 TIMEOUT 1').catch((error) => error.message)
      asker.send('PING').catch(() => {})
      expect([[4], 'Search operation cancelled due to timeout']).toContainEqual(await search)
      if (typeof (await search) === 'string') late++
    }
    stalling = false
    await stalled
    expect(await errors()).toBe(before + late)
  })

  test.each([
    ['~d:*', true, true],
    ['allkeys', true, true],
    ['~?* ~x', true, true],
    ['%R~d*', true, false],
    ['%W~d:*', false, true],
    ['~d:a* ~d: ~d:? ~d:[a-z]* ~d:\\*', false, false],
    ['~x:* (~d:* +set)', false, false],
    ['~x:* (%R~d:* +ft.search +ft.info +ft._list)', true, false],
  ])('a user with %s may read: %s, and write: %s', async (rules, reads, writes) => {
    await send('ACL SETUSER u reset on >pw +@all', ...rules.match(/\(.*\)|\S+/g))
    const user = await server.join({ username: 'u', password: 'pw' })
    const allowed = (...words) =>
      user.send(...words).then(
        () => true,
        (error) => (/permission to access the key prefix/.test(error.message) ? false : error),
      )
    const script = ['EVAL', "return redis.call('FT.SEARCH', 'i', '*')", 0]
    expect([
      await allowed('FT.SEARCH i *'),
      await allowed('FT.INFO i'),
      await allowed(...script),
    ]).toEqual([reads, reads, reads])
    expect(await user.send('FT._LIST')).toEqual(reads ? ['i'] : [])
    expect(await allowed('FT.CREATE j PREFIX 2 d:1 d:2 SCHEMA a TAG')).toBe(writes)
    expect(await allowed('FT.CREATE k SCHEMA a TAG')).toBe(rules === 'allkeys')
    await send('ACL SETUSER u resetkeys clearselectors')
    expect([await allowed('FT.SEARCH i *'), await allowed('FT.DROPINDEX i')]).toEqual([
      false,
      false,
    ])
  })
})
