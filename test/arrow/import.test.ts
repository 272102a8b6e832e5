import { createReadStream, readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import * as arrow from 'apache-arrow'
import { VectorIndex } from 'nearish'
import { indexFromArrow, searchArrow, upsertArrow } from 'nearish/arrow'
import { describe, expect, test } from 'vitest'
import { rejects } from '../support/errors.js'

const require = createRequire(import.meta.url)
const folder = new URL('../fixtures/arrow/', import.meta.url)
const read = (name) => readFileSync(new URL(name, folder))

const OPTIONS = { key: 'id', vector: 'embedding', fields: { genre: 'tag', year: 'number' } }
const ROWS = Array.from({ length: 12 }, (_, i) => ({
  key: i % 2 ? `doc-${i}` : `é😀 a key that is longer than a view ${i}`,
  vector: Float32Array.of(i + 1, 0.5, -0.25 * i),
  metadata: { ...(i % 5 !== 4 && { genre: ['jazz', 'soul'][i % 2] }), year: 1950 + i },
}))
const rowsOf = (index) => [...index.keys()].map((key) => index.get(key))

const listOf = (type, size = undefined) => {
  const item = new arrow.Field('item', type, true)
  return size ? new arrow.FixedSizeList(size, item) : new arrow.List(item)
}
const tableOf = (
  keys,
  vectors,
  { keyType = new arrow.Utf8(), vectorType = listOf(new arrow.Float32()) } = {},
) =>
  new arrow.Table({
    key: arrow.vectorFromArray(keys, keyType),
    vector: arrow.vectorFromArray(vectors, vectorType),
  })

describe.each(readdirSync(folder).filter((name) => /^(py|pa|po|du).*arrow$/.test(name)))(
  'the file %s',
  (name) => {
    test('gives the same rows as bytes, at an odd offset, and as a stream of small chunks', async () => {
      const odd = Uint8Array.from([0, ...read(name)]).subarray(1)
      for (const source of [
        read(name),
        odd,
        createReadStream(new URL(name, folder), { highWaterMark: 7 }),
      ]) {
        const index = await indexFromArrow(source, OPTIONS)
        expect(rowsOf(index)).toEqual(ROWS)
        expect(index.search([1, 0, 0], { filter: '@genre:{soul} @year:[1950 1953]' })).toHaveLength(
          2,
        )
      }
    })

    test('is refused when cut anywhere but between batches', async () => {
      const bytes = read(name)
      for (let end = 1; end < bytes.length - 8; end += 13) {
        const outcome = await indexFromArrow(bytes.subarray(0, end), { ...OPTIONS, dim: 3 }).catch(
          (error) => error,
        )
        expect(outcome.code ?? [bytes[0], end % 8, bytes.readInt32LE(end)]).toEqual(
          outcome.code ? 'CORRUPT_DATA' : [255, 0, -1],
        )
      }
    })
  },
)

test.each(['apache-arrow', 'apache-arrow-17'])(
  'a table or its batches from a CommonJS copy of %s are read',
  async (name) => {
    const table = require(name).tableFromIPC(read('pyarrow-stream.arrow'))
    async function* batches() {
      yield* table.batches
    }
    for (const source of [table, batches()])
      expect(rowsOf(await indexFromArrow(source, OPTIONS))).toEqual(ROWS)
    expect(rowsOf(await indexFromArrow(table.batches[1], OPTIONS))).toEqual(ROWS.slice(5, 10))
  },
)

test.each(['pyarrow-file', 'pyarrow-stream', 'pyarrow-half', 'polars-file'])(
  'a slice of %s gives exactly its rows',
  async (name) => {
    const table = arrow.tableFromIPC(read(`${name}.arrow`))
    for (const algorithm of ['flat', 'hnsw']) {
      expect(rowsOf(await indexFromArrow(table.slice(3, 11), { ...OPTIONS, algorithm }))).toEqual(
        ROWS.slice(3, 11),
      )
    }
  },
)

test('every type becomes metadata without loss', async () => {
  const [first, second] = rowsOf(await indexFromArrow(read('types.arrow')))
  expect([first.key, second.key]).toEqual([2n ** 53n + 1n, -1n])
  expect(first.metadata).toEqual({
    int64: '9007199254740993',
    float: 'Infinity',
    bool: true,
    text: '\ufeffmark',
    bytes: '/wA=',
    nanos: '2023-11-14T22:13:20.123456789Z',
    naive: '2024-02-29T12:00:00',
    zoned: '1970-01-01T00:00:01.000500Z',
    date: '1969-12-31',
    duration: 90,
    decimal: '-0.050',
    nested: { list: [1, null], name: 'a' },
    map: [{ key: 'k', value: 1 }],
  })
  expect(second.metadata).toEqual({
    int64: -5,
    float: 0.5,
    bool: false,
    bytes: '',
    nanos: '1969-12-31T23:59:59.999999999Z',
    decimal: '12345678901234567890.125',
    map: [],
  })
})

test('a time in a number field is its milliseconds, and an integer too large for one is refused', async () => {
  const fields = { naive: 'number', zoned: 'number', date: 'number' }
  const [{ metadata }] = rowsOf(
    await indexFromArrow(read('types.arrow'), { fields, columns: Object.keys(fields) }),
  )
  expect(metadata).toEqual({ naive: Date.UTC(2024, 1, 29, 12), zoned: 1000.5, date: -86_400_000 })
  await rejects(
    indexFromArrow(read('types.arrow'), { fields: { int64: 'number' } }),
    'INVALID_ARGUMENT',
    /^row 0: metadata.int64/,
  )
})

test.each([new arrow.Float16(), new arrow.Float32(), new arrow.Float64(), new arrow.Int8()])(
  'vectors of %s are the same rows',
  async (type) => {
    for (const size of [undefined, 2]) {
      const table = tableOf(
        [7, -8],
        [
          [1, 2],
          [-3, 4],
        ],
        { keyType: new arrow.Int32(), vectorType: listOf(type, size) },
      )
      expect(rowsOf(await indexFromArrow(table))).toEqual([
        { key: 7, vector: Float32Array.of(1, 2) },
        { key: -8, vector: Float32Array.of(-3, 4) },
      ])
    }
  },
)

test('a stream with a schema and no rows gives an empty index', async () => {
  const bytes = read('duckdb.arrow')
  const index = await indexFromArrow(bytes.subarray(0, 8 + bytes.readInt32LE(4)), OPTIONS)
  expect(index.info()).toMatchObject({ dim: 3, size: 0, keyType: 'string' })
})

test('integer keys may be taken as any type that holds them', async () => {
  const table = tableOf([5n], [[1]], { keyType: new arrow.Int64() })
  const keys = await Promise.all(
    [undefined, 'number', 'string'].map(async (keyType) => [
      ...(await indexFromArrow(table, { keyType })).keys(),
    ]),
  )
  expect(keys).toEqual([[5n], [5], ['5']])
})

describe.each([
  ['a null vector first', [null, [1, 2], [3, 4]], 0],
  ['a null vector last', [[1, 2], [3, 4], null], 2],
  [
    'a null within one',
    [
      [1, 2],
      [3, null],
      [5, 6],
    ],
    1,
  ],
])('%s', (_, vectors, row) => {
  const keys = ['a', 'b', 'c']
  test.each([undefined, 2])(
    'is an error that names its row, or is skipped (list size %s)',
    async (size) => {
      const table = tableOf(keys, vectors, { vectorType: listOf(new arrow.Float32(), size) })
      const index = new VectorIndex({ dim: 2 })
      const twoBatches = table.slice(0, 1).concat(table.slice(1))
      await rejects(
        upsertArrow(index, twoBatches),
        'INVALID_ARGUMENT',
        new RegExp(`^row ${row}: the vector .* null`),
      )
      expect([index.size, await upsertArrow(index, twoBatches, { skipNulls: true })]).toEqual([
        0, 2,
      ])
      const kept = keys
        .map((key, i) => ({ key, vector: Float32Array.from(vectors[i] ?? []) }))
        .toSpliced(row, 1)
      expect([
        rowsOf(index),
        rowsOf(await indexFromArrow(twoBatches, { skipNulls: true })),
      ]).toEqual([kept, kept])
    },
  )
})

test('errors say what is wrong, and where in the whole source', async () => {
  const file = read('pyarrow-file.arrow')
  const columns = /the columns are \["id","embedding","genre","year"\]/
  await rejects(indexFromArrow(file, { key: 'id' }), 'INVALID_ARGUMENT', columns)
  await rejects(
    indexFromArrow(file, { ...OPTIONS, fields: { gnere: 'tag' } }),
    'INVALID_ARGUMENT',
    columns,
  )
  await rejects(
    indexFromArrow(file, { key: 'id', vector: 'year' }),
    'INVALID_ARGUMENT',
    /must be a list of floats, got Int64/,
  )
  await rejects(
    indexFromArrow(file, { ...OPTIONS, dim: 4 }),
    'DIMENSION_MISMATCH',
    /^row 0: .* 4 numbers, got 3/,
  )
  await rejects(
    indexFromArrow(file, { ...OPTIONS, metrik: 'l2' }),
    'INVALID_ARGUMENT',
    /unknown property/,
  )
  await rejects(indexFromArrow(Buffer.from('PAR1....')), 'CORRUPT_DATA', /Parquet/)
  await rejects(indexFromArrow('file.arrow'), 'INVALID_ARGUMENT', /source must be/)
  const good = tableOf(['a', 'b'], [[1], [2]])
  await rejects(
    indexFromArrow([good, tableOf(['c'], [[Number.NaN]])]),
    'INVALID_ARGUMENT',
    /^row 2: vector\[0\]/,
  )
  await rejects(
    indexFromArrow([good, tableOf(['c', null], [[1], [1]])]),
    'INVALID_ARGUMENT',
    /^row 3: key must be a string, got null/,
  )
  await rejects(indexFromArrow(tableOf(['a', 'b'], [[1], [2, 3]])), 'DIMENSION_MISMATCH', /^row 1/)
})

test('a stream is taken batch by batch, with progress, until it is aborted', async () => {
  const index = new VectorIndex({ dim: 1, algorithm: 'flat' })
  const [controller, seen] = [new AbortController(), []]
  async function* endless() {
    try {
      for (let i = 0; ; i++) yield tableOf([`${i}`], [[1]]).batches[0]
    } finally {
      seen.push('closed')
    }
  }
  const onProgress = (done) => seen.push([done, index.size]) === 3 && controller.abort()
  await expect(
    upsertArrow(index, endless(), { signal: controller.signal, onProgress }),
  ).rejects.toMatchObject({ name: 'AbortError' })
  expect(seen).toEqual([[1, 1], [2, 2], [3, 3], 'closed'])
})

test('searchArrow gives the hits of searchMany as a table, for queries in any form', async () => {
  const table = arrow.tableFromIPC(read('pyarrow-file.arrow'))
  const index = await indexFromArrow(table, OPTIONS)
  const options = { k: 2, filter: { genre: 'jazz' } }
  const vectors = ROWS.map((row) => row.vector)
  const expected = index
    .searchMany(vectors, { ...options, includeMetadata: true })
    .flatMap((hits, query) =>
      hits.map((hit, rank) => ({ query, rank, ...hit, metadata: JSON.stringify(hit.metadata) })),
    )
  for (const queries of [vectors, table, table.getChild('embedding'), read('polars-file.arrow')]) {
    const found = arrow.tableFromIPC(arrow.tableToIPC(await searchArrow(index, queries, options)))
    expect(found.toArray().map((row) => row.toJSON())).toEqual(expected)
  }
  expect((await searchArrow(index, [])).numRows).toBe(0)
})
