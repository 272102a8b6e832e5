// The shapes of replies, by client, and what they hold of JSON documents.

import { beforeEach, describe, expect, test } from 'vitest'
import { redisJson, valkey9 } from '../../scripts/servers.js'
import { scratchFolder } from '../support/programs.js'
import { fails, forTest, named, searching, vectorField } from './harness.js'

describe('under RESP3', () => {
  const FLAT = [1, 'a', '0', ['genre', 'jazz']]
  const MAP = {
    attributes: [],
    total_results: 1,
    format: 'STRING',
    results: [{ id: 'a', score: 0, extra_attributes: { genre: 'jazz' }, values: [] }],
    warning: [],
  }
  async function start() {
    const server = await forTest(valkey9)
    await server.send('FT.CREATE i SCHEMA genre TAG SORTABLE')
    await server.send('HSET a genre jazz')
    await searching(server).ready()
    const { send } = await server.join({ RESP: 3 })
    const ask = async () => [await send('FT.SEARCH i * WITHSCORES'), await send('FT.INFO i')]
    return { server, send, ask }
  }
  const attribute = { identifier: 'genre', attribute: 'genre', type: 'TAG', SEPARATOR: ',' }
  const mapInfo = expect.objectContaining({
    index_definition: { key_type: 'HASH', prefixes: [''], default_score: '1' },
    attributes: [{ ...attribute, flags: ['SORTABLE'] }],
  })

  test('each library gets the shape that it reads, even if it names itself late', async () => {
    const { server, send, ask } = await start()
    expect(await ask()).toEqual([FLAT, mapInfo])
    await send('CLIENT SETINFO LIB-NAME redis-py(redisvl_v0.30.0)')
    expect(await ask()).toEqual([MAP, mapInfo])
    await send('CLIENT SETINFO LIB-NAME redis-py(langchain-redis_v0.2.6)')
    expect((await ask())[1].index_definition).toContain('prefixes')
    await send('CLIENT SETINFO LIB-NAME GlidePy')
    const [found, info] = await ask()
    expect([found, named(info).attributes]).toEqual([
      FLAT,
      [[...Object.entries(attribute).flat(), 'SORTABLE']],
    ])
    await server.send('CLIENT SETINFO LIB-NAME redis-py')
    expect(await server.send('FT.SEARCH i * WITHSCORES')).toEqual(FLAT)
  })

  test('the setting forces either shape', async () => {
    const { send, ask } = await start()
    await send('CONFIG SET nearish.search-reply-shape map')
    expect(await ask()).toEqual([MAP, mapInfo])
    await send('CLIENT SETINFO LIB-NAME redis-py')
    await send('CONFIG SET nearish.search-reply-shape flat')
    expect(await ask()).toEqual([FLAT, expect.arrayContaining(['index_name'])])
  })
})

test('COUNT, a second RETURN and an empty word after FT.DROPINDEX do what clients mean', async () => {
  const { send } = await forTest(valkey9)
  await send('FT.CREATE i SCHEMA n NUMERIC t TEXT u TEXT SORTABLE UNF')
  await send('HSET a n 1 t a u a')
  await send('HSET b n 2 t B u B')
  expect(await send('FT.SEARCH i * COUNT LIMIT 0 5')).toEqual([2])
  expect(await send('FT.SEARCH i @n==1 RETURN 1 n RETURN 1 t')).toEqual([
    1,
    'a',
    ['n', '1', 't', 'a'],
  ])
  expect(await send('FT.SEARCH i * NOCONTENT SORTBY t')).toEqual([2, 'a', 'b'])
  expect(await send('FT.SEARCH i * NOCONTENT SORTBY u')).toEqual([2, 'b', 'a'])
  await send('FT.DROPINDEX i', '')
  expect([await send('FT._LIST'), await send('DBSIZE')]).toEqual([[], 2])
})

describe('an index ON JSON', () => {
  const DOCUMENT = { name: 'Ann "A"', tags: ['x', 'y'], at: { n: 1.5, on: true }, v: [1, 0] }
  let server
  const send = (...words) => server.send(...words)
  const { keys, nearest, info } = searching({ send })
  beforeEach(async () => {
    server = await forTest(valkey9, ['--loadmodule', redisJson(), '--dir', scratchFolder()])
    await send(
      `FT.CREATE i ON JSON SCHEMA name TEXT $.tags[*] AS tags TAG $.at.n AS n NUMERIC $.at.on AS on TAG ${vectorField(2, 'L2', '$.v AS v')}`,
    )
    await send('JSON.SET a $', JSON.stringify(DOCUMENT))
  })

  test('returns the document, its fields or any path, as each dialect has them', async () => {
    const content = async (words) => named((await send(`FT.SEARCH i ann ${words}`))[2])
    expect(await content('DIALECT 2')).toEqual({ $: JSON.stringify(DOCUMENT) })
    expect(await content('DIALECT 3')).toEqual({ $: JSON.stringify([DOCUMENT]) })
    const fields = 'RETURN 9 name tags on v $.at AS where $.none none'
    expect(await content(fields)).toEqual({
      name: 'Ann "A"',
      tags: 'x',
      on: '1',
      v: '[1,0]',
      where: '{"n":1.5,"on":true}',
    })
    expect(await content(`${fields} DIALECT 3`)).toMatchObject({ tags: '["x","y"]', on: '[true]' })
  })

  test('follows each kind of write, and leaves hashes and values of the wrong type out', async () => {
    await send('HSET hash name ann')
    await send('JSON.NUMINCRBY a $.at.n 1')
    await send('JSON.ARRAPPEND a $.tags', '"z"')
    await send('JSON.SET b $', JSON.stringify({ name: 'Ann', at: { n: '2.5' }, v: [1] }))
    expect([await keys('ann'), await keys('@n==2.5 @tags:{z} @on:{true}')]).toEqual([
      ['a', 'b'],
      ['a'],
    ])
    expect([await nearest([0, 0]), (await info()).hash_indexing_failures]).toEqual([['a'], 1])
    await send('DEBUG RELOAD')
    await send('JSON.DEL a $.name')
    expect(await keys('ann')).toEqual(['b'])
    await send('FT.DROPINDEX i DD')
    expect(await send('KEYS *')).toEqual(['hash'])
  })

  test('INDEXMISSING tells a null from an absent value', async () => {
    await send(
      `FT.ALTER i SCHEMA ADD ${vectorField(2, 'L2', '$.v AS w')} INDEXMISSING $.name AS full FULLTEXT INDEXMISSING`,
    )
    await send('JSON.SET b $ {"v":null,"name":null}')
    await send('JSON.SET c $ {}')
    const missing = (field) => keys(`ismissing(@${field})`)
    for (const step of [searching({ send }).ready, () => send('DEBUG RELOAD')]) {
      await step()
      expect(await Promise.all(['v', 'w', 'full'].map(missing))).toEqual([['b', 'c'], ['c'], ['c']])
    }
  })

  test('refuses a path that cannot work', async () => {
    await fails(send('FT.CREATE j ON JSON SCHEMA $.a[ TAG'), "Invalid JSONPath '$.a['")
    const vectorAt = (path) =>
      send('FT.ALTER i SCHEMA ADD', path, ...vectorField(2, 'L2', 'AS w').split(' '))
    const several = ['[*].v', '[ * ]', '.*', '..v', '[?(@.a)]', '[0:2]', '[0,1]', '["a","b"]']
    for (const rest of several) await fails(vectorAt(`$.v${rest}`), 'A path to several vectors')
    await vectorAt('$["a:b,..[*"][1]')
    await send('JSON.SET b $ {"a:b,..[*":[0,[1,2]]}')
    expect(await keys('-ismissing(@w)')).toEqual(['b'])
  })
})
