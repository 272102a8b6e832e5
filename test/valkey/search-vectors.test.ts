// Vector ranges, 16-bit vectors, and fields that FT.ALTER adds.

import { beforeEach, describe, expect, test } from 'vitest'
import { scratchFolder } from '../support/programs.js'
import { clustered } from '../support/vectors.js'
import { halves } from './generated.js'
import { blob, fails, forTest, named, SERVERS, searching, vectorField } from './harness.js'

describe.each(SERVERS)('%s', (_, program) => {
  let server
  const send = (...words) => server.send(...words)
  const { keys, nearest, info, ready } = searching({ send })
  beforeEach(async () => {
    server = await forTest(program, ['--dir', scratchFolder()])
  })

  test('a range gives its distances, nearest first, and combines with any other clause', async () => {
    await send(`FT.CREATE i SCHEMA ${vectorField(1)} ${vectorField(1, 'L2', 'w')} n NUMERIC`)
    for (const [n, key] of [...'dcba'].entries())
      await send('HSET', key, 'n', n, 'v', blob(n), 'w', blob(-n))
    await send('HSET e n 9 w', blob(0))
    const given = ['PARAMS', 2, 'q', blob(0)]
    const range = (field, radius) =>
      `@${field}:[VECTOR_RANGE ${radius} $q]=>{$YIELD_DISTANCE_AS: ${field}d}`
    expect(await keys('@v:[VECTOR_RANGE 4 $q]', ...given)).toEqual(['d', 'c', 'b'])
    expect(await keys('@w:[VECTOR_RANGE 1 $q] @n>0', ...given)).toEqual(['e', 'c'])
    expect(await keys('-@v:[VECTOR_RANGE 4 $q]', ...given)).toEqual(['a', 'e'])
    expect(
      await send(
        'FT.SEARCH i',
        `${range('v', 1)} | @n==9`,
        ...given,
        ...'RETURN 1 vd SORTBY vd DESC WITHSORTKEYS'.split(' '),
      ),
    ).toEqual([3, 'c', '#1', ['vd', '1'], 'd', '#0', ['vd', '0'], 'e', null, []])
    expect(
      await send(
        'FT.SEARCH i',
        `(${range('w', 'inf')} @n>1)=>[KNN 1 @v $q AS k]`,
        ...given,
        'RETURN',
        2,
        'k',
        'wd',
      ),
    ).toEqual([1, 'b', ['k', '4', 'wd', '4']])
    await fails(keys('@v:[VECTOR_RANGE -1 $q]', ...given), 'negative radius')
    await fails(keys('@v:[VECTOR_RANGE 1 $r]', ...given), 'Parameter `r` not found')
    await fails(keys(`${range('v', 1)} ${range('v', 2)}`, ...given), 'Two distances are named `vd`')
    await fails(keys('*=>[KNN 1 @v $q EPSILON 1]', ...given), '`EPSILON` outside a VECTOR_RANGE')
    expect(await keys('*=>[KNN 1 @v $q HYBRID_POLICY BATCHES BATCH_SIZE 5]', ...given)).toEqual([
      'd',
    ])
  })

  test.each([
    ['HNSW', 0.98],
    ['FLAT', 1],
  ])('ranges over %s find a share of %d of what is within them', async (algorithm, least) => {
    const draw = clustered(16)
    const vectors = Array.from({ length: 3000 }, () => draw())
    await send(`FT.CREATE i SCHEMA ${vectorField(16).replace('HNSW', algorithm)}`)
    await Promise.all(vectors.map((vector, at) => send('HSET', at, 'v', blob(vector))))
    await expect.poll(async () => (await info()).mutation_queue_size, { timeout: 60_000 }).toBe(0)
    for (const wanted of [5, 100, 700]) {
      let found = 0
      for (let round = 0; round < 10; round++) {
        const query = draw()
        const distances = vectors.map((vector) =>
          vector.reduce((sum, x, at) => sum + (x - query[at]) ** 2, 0),
        )
        const sorted = distances.toSorted((a, b) => a - b)
        const radius = (sorted[wanted - 1] + sorted[wanted]) / 2
        const within = await keys(`@v:[VECTOR_RANGE ${radius} $q]`, 'PARAMS', 2, 'q', blob(query))
        expect(within.filter((key) => distances[key] > radius)).toEqual([])
        found += within.length
      }
      expect(found / (10 * wanted)).toBeGreaterThanOrEqual(least)
    }
  })

  test.each([
    ['FLOAT16', halves],
    ['BFLOAT16', (numbers) => Buffer.concat(numbers.map((number) => blob(number).subarray(2)))],
  ])('%s vectors are read as that type, and saved', async (type, encode) => {
    await send(`FT.CREATE i SCHEMA ${vectorField(2).replace('FLOAT32', type)}`)
    await send('HSET a v', encode([1, -2]))
    await send('HSET b v', encode([3, 4]))
    await send('HSET wide v', blob(1, 1))
    await send('DEBUG RELOAD')
    const search = (vector) =>
      send('FT.SEARCH i', '*=>[KNN 9 @v $q AS d]', 'RETURN', 1, 'd', 'PARAMS', 2, 'q', vector)
    expect(await search(encode([3, 1]))).toEqual([2, 'b', ['d', '9'], 'a', ['d', '13']])
    await fails(search(blob(3, 1)), "blob size (8) does not match index's expected size (4)")
    const { attributes, hash_indexing_failures } = await info()
    expect([named(attributes[0]).data_type, hash_indexing_failures > 0]).toEqual([type, true])
  })

  test('FT.ALTER indexes the new fields of the keys that are there', async () => {
    await send('FT.CREATE i SCHEMA n NUMERIC SORTABLE')
    await send('HSET a n 1 genre jazz title', 'Blue trains', 'v', blob(0))
    await send('HSET b n 2 genre soul v', blob(5))
    await send(`FT.ALTER i SCHEMA ADD genre TAG title AS name TEXT ${vectorField(1)}`)
    expect(await keys('@n:[1 2]')).toEqual(['a', 'b'])
    for (const step of [ready, () => send('DEBUG RELOAD')]) {
      await step()
      expect([await keys('@genre:{soul}'), await keys('@name:train'), await nearest([4])]).toEqual([
        ['b'],
        ['a'],
        ['b', 'a'],
      ])
    }
    expect((await info()).attributes.map((words) => words[3])).toEqual(['n', 'genre', 'name', 'v'])
  })
})
