import { deepStrictEqual, match } from 'node:assert'

/** Writes of every kind, with some that a limit or a full filter stops partway. Fixtures hold these. */
export async function fill({ send }, turn = 0) {
  const some = Array.from({ length: 900 }, (_, i) => `${turn}:${i}`)
  const commands = [
    [
      'CONFIG SET nearish.bloom-capacity 7 nearish.bloom-fp-rate 0.03 nearish.cuckoo-capacity 64 nearish.memory-usage-limit 1000',
    ],
    ['BF.MADD bf', ...some],
    ['CF.INSERT cf ITEMS', ...some],
    ['CF.DEL cf', some[0]],
    ['CF.COMPACT cf'],
    ['CONFIG SET nearish.memory-usage-limit 1mb'],
    ['BF.INSERT fixed CAPACITY 5 NONSCALING TIGHTENING 0.3 ITEMS', ...some],
    ['BF.RESERVE empty 0.1 10 EXPANSION 0'],
    ['CMS.INITBYDIM cms 50 3'],
    ['CMS.INCRBY cms', ...some.flatMap((item) => [item, 3])],
    ['CMS.MERGE cms 1 cms WEIGHTS 2'],
    ['TDIGEST.CREATE td'],
    ['TDIGEST.ADD td', ...some.map((_, i) => (i * 37) % 901)],
    ['TDIGEST.QUANTILE td 0.5'],
    ['TDIGEST.MERGE td2 1 td'],
    ['TOPK.RESERVE top 5'],
    ['TOPK.ADD top', ...some, ...some.slice(0, 99)],
  ]
  for (const command of commands)
    await send(...command).catch((error) => match(error.message, /exists/))
  deepStrictEqual(await send('DBSIZE'), 8)
}

/** A vector and filters to search what `fillIndex` stores. */
export const INDEXED = {
  query: Array.from({ length: 20 }, (_, i) => i),
  filters: ['*', '@t:{école}', '@n:[10 (20]', '@x:(sci\\-fi w1*)'],
}

export async function fillIndex({ send }) {
  await send(
    'FT.CREATE i PREFIX 1 d: SCHEMA v VECTOR HNSW 6 TYPE FLOAT32 DIM 20 DISTANCE_METRIC COSINE t TAG n NUMERIC x TEXT',
  )
  for (let n = 0; n < 150; n++) {
    const vector = Float32Array.from(INDEXED.query, (i) => ((n + 1) * (i + 3) ** 2) % 151)
    await send(
      'HSET',
      `d:${n}`,
      'v',
      Buffer.from(vector.buffer),
      't',
      n % 3 ? 'a,b' : 'ÉCOLE',
      'n',
      n,
      'x',
      `{\\"k\\"\\:\\"Sci\\-Fi\\"} w${n}`,
    )
  }
}
