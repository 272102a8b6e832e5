// Files as pandas, Polars, DuckDB, pyarrow, numpy and LibreOffice saved them.

import { readFileSync } from 'node:fs'
import { tableFromArrays, tableToIPC } from 'apache-arrow'
import { VectorIndex } from 'nearish'
import { toArrow } from 'nearish/arrow'
import { indexFromFile } from 'nearish/files'
import { encodeBatch, exportWreck } from 'nearish/wreck'
import { expect, test } from 'vitest'
import { rejects } from '../support/errors.js'
import { byKey, fixture, fixturesIn, npy, rowsIn, SONGS, saved, vectorAt } from './fixtures.js'

const odd = (name) => fixture(`odd/${name}`)
const keysIn = async (name, options = {}) =>
  (await rowsIn(odd(name), options)).map(({ key }) => key)
const metadataIn = async (name, options = {}) => (await rowsIn(odd(name), options))[0].metadata

test.each(fixturesIn('songs'))('%s gives its keys, vectors and metadata', async (name) => {
  expect(await rowsIn(fixture(name))).toEqual(byKey(SONGS))
  // Nothing depends on the file's name.
  expect(await rowsIn(saved('download', readFileSync(fixture(name))))).toEqual(byKey(SONGS))
})

test.each(fixturesIn('arrays'))('%s gives its vectors under their numbers', async (name) => {
  expect(await rowsIn(fixture(name))).toEqual(SONGS.map(({ vector }, key) => ({ key, vector })))
})

test.each(fixturesIn('types'))('%s loses nothing of any type', async (name) => {
  const metadata = {
    small: -5,
    unsigned: 2 ** 32 - 1,
    long: 2 ** 53 - 1,
    longer: '-9223372036854775808',
    longest: '18446744073709551615',
    infinite: '-Infinity',
    price: '-12.50',
    wealth: '-12345678901234567890.123',
    day: '2024-05-17',
    local: '2024-05-17T09:30:00.123456',
    at: '2024-05-17T09:30:00.123456Z',
    blob: 'AP8=',
    tags: ['x', null, 'y'],
    grid: [[1], [], null, [2, 3]],
    loc: { page: 3, lines: [{ from: 1, to: null }] },
    pairs: [{ key: 'k', value: 1 }],
  }
  expect(await rowsIn(fixture(name))).toEqual([
    { key: 1n, vector: vectorAt(1, 2) },
    { key: 2n, vector: vectorAt(2, 2), metadata },
    { key: 2n ** 63n - 1n, vector: vectorAt(0, 2), metadata },
  ])
  const fields = { at: 'date', price: 'number', longer: 'tag', small: 'tag', 'loc.page': 'number' }
  const index = await indexFromFile(fixture(name), { fields })
  const at = { $gt: new Date('2024-05-17T09:30:00.123Z'), $lt: '2024-05-17T09:30:00.124Z' }
  const filter = { at, price: -12.5, longer: metadata.longer, small: '-5', 'loc.page': 3 }
  expect(index.count(filter)).toBe(2)
})

test.each(fixturesIn('pages'))('%s is read across its pages and batches', async (name) => {
  const expected = Array.from({ length: 4500 }, (_, row) => {
    const metadata = {
      ...(row % 7 && { name: `a name that ends in ${row % 10}` }),
      ...(row % 5 && { odd: row % 2 === 1 }),
      ...(row % 11 && { parts: [0, 1].slice(0, row % 3) }),
    }
    return { key: 3 * row, vector: vectorAt(row, 3), metadata: row % 385 ? metadata : undefined }
  })
  expect(JSON.stringify(await rowsIn(fixture(name)))).toBe(JSON.stringify(expected))
})

test.each(['pandas', 'polars'])('the LZ4 of %s is read a block at a time', async (writer) => {
  const rows = await rowsIn(odd(`long-lz4-${writer}.feather`))
  const expected = Array.from({ length: 5000 }, (_, key) => ({ key, vector: vectorAt(key, 64) }))
  expect(JSON.stringify(rows)).toBe(JSON.stringify(expected))
})

test('vectors that numpy printed over many lines keep the digits that it printed', async () => {
  const [printed, exact] = [await rowsIn(odd('printed.csv')), await rowsIn(odd('printed.npy'))]
  expect(printed).toEqual(
    exact.map(({ key, vector }) => ({ key, vector: vector.map((x) => expect.closeTo(x, 7)) })),
  )
  expect(exact.map(({ vector }) => vector.length)).toEqual([384, 384])
})

test('keys come from a range index, from UUIDs and from whole floats', async () => {
  expect(await keysIn('range-index.parquet')).toEqual([10, 20, 30])
  const uuids = [0, 1, 2].map((row) => `80000000-0000-0000-0000-00000000000${row}`)
  expect([await keysIn('uuid.parquet'), await keysIn('uuid.arrow')]).toEqual([uuids, uuids])
  expect(await keysIn('float-keys.parquet', { skipNulls: true })).toEqual([1, 3])
})

test('older kinds of time come through', async () => {
  expect(await metadataIn('int96.parquet')).toEqual({ at: '9999-12-31T01:02:03.000004' })
  expect(await metadataIn('date64.arrow')).toEqual({ day: '2024-05-17', time: 2000 })
})

test.each(['dated-pandas.csv', 'dated-duckdb.csv'])(
  '%s fills date and tag fields',
  async (name) => {
    const index = await indexFromFile(odd(name), { fields: { at: 'date', tags: 'tag' } })
    expect([...index.keys({ tags: 'x', at: { $gt: '2024-05-17T09:30:00Z' } })]).toEqual([0])
    expect([0, 1].map((key) => index.get(key).metadata.big)).toEqual(['9223372036854775807', 1])
  },
)

test.each(['i1', 'u1', 'i2', 'i4', 'i8'])('an array of %s is read as numbers', async (dtype) => {
  expect((await rowsIn(odd(`${dtype}.npy`))).flatMap(({ vector }) => vector)).toEqual([
    1, 2, 3, 127,
  ])
  const bits = await indexFromFile(odd(`${dtype}.npy`), { metric: 'hamming' })
  expect([bits.info().dim, bits.get(1).vector]).toEqual([16, Uint8Array.of(3, 127)])
})

test.each(['False', 'True'])('a long array with fortran_order %s', async (order) => {
  const [rows, dim] = [1100, 4000]
  const valueAt = (at) => (order === 'True' ? (at % rows) * dim + Math.floor(at / rows) : at)
  const body = Buffer.from(new Float32Array(rows * dim).map((_, at) => valueAt(at)).buffer)
  const header = `{'descr': '<f4', 'fortran_order': ${order}, 'shape': (${rows}, ${dim}), }`
  const index = await indexFromFile(saved('long.npy', npy(header, body)), { algorithm: 'flat' })
  const isRight = (row) => index.get(row).vector.every((value, at) => value === row * dim + at)
  expect([...index.keys()].filter(isRight)).toHaveLength(rows)
})

test('options settle what a file leaves open', async () => {
  const encoding = 'windows-1252'
  // That encoding has no emoji.
  const songs = SONGS.map((song) => ({ ...song, key: song.key.replace('😀', '?') }))
  expect(await rowsIn(odd('libreoffice-windows-1252.csv'), { encoding })).toEqual(byKey(songs))
  const [first] = await rowsIn(odd('two-vectors.parquet'), {
    vector: 'title_vector',
    columns: ['tokens'],
  })
  expect(first).toEqual({ key: 0, vector: vectorAt(0), metadata: { tokens: [1, 2] } })
  expect(await keysIn('null-vector.parquet', { skipNulls: true })).toEqual(['a', 'c'])
  expect(await rowsIn(odd('nan.parquet'), { skipNulls: true, fields: { n: 'number' } })).toEqual([
    { key: 'a', vector: [1, 2] },
  ])
  expect(await metadataIn('interval.parquet', { columns: ['n'] })).toEqual({ n: 1 })
  const empty = await indexFromFile(odd('no-rows.parquet'), { dim: 12 })
  expect([empty.size, empty.info().keyType]).toEqual([0, 'string'])
})

test.each([
  ['shortened.csv', 'INVALID_ARGUMENT', /^line 2: the vector was shortened with "..."/],
  ['ragged.parquet', 'DIMENSION_MISMATCH', /^row 2: the vector has 5 numbers, .* have 12$/],
  ['null-vector.parquet', 'INVALID_ARGUMENT', /^row 1: the vector.* is missing.*skipNulls/],
  ['float-keys.parquet', 'INVALID_ARGUMENT', /^row 1: the key in "id" is missing/],
  ['nan.parquet', 'INVALID_ARGUMENT', /^row 1: vector\[1\] .* NaN/],
  [
    'two-vectors.parquet',
    'INVALID_ARGUMENT',
    /columns are "title_vector", "body_vector", "tokens"/,
  ],
  ['interval.parquet', 'INVALID_ARGUMENT', /"span" has a type, Interval/],
  ['no-rows.parquet', 'INVALID_ARGUMENT', /no rows.*give dim/],
  ['one-document.json', 'INVALID_ARGUMENT', /^line 1: .*lines=True/],
  ['libreoffice-windows-1252.csv', 'INVALID_ARGUMENT', /^line 6: the text is not UTF-8.*encoding/],
  ['libreoffice.xlsx', 'INVALID_ARGUMENT', /ZIP archive.*CSV/],
  ['archive.npz', 'INVALID_ARGUMENT', /ZIP archive.*unpack/],
  ['objects.npy', 'INVALID_ARGUMENT', /np.stack/],
  ['flat.npy', 'INVALID_ARGUMENT', /\(rows, dim\), got \(12,\)/],
  ['complex.npy', 'INVALID_ARGUMENT', /"c8"/],
])('%s is refused with its cause', (name, code, message) =>
  rejects(indexFromFile(odd(name)), code, message),
)

test.each([
  ['arrays/f4.npy', 60, /^row 4: the .npy file is cut short/],
  ['arrays/f4-fortran.npy', 8, /^row 4: the .npy file is cut short/],
  ['songs/pyarrow.arrows', 30, /^row 4: the Arrow stream is cut short/],
  ['songs/pyarrow.arrows', 8, /^row 6: the Arrow stream is cut short/],
  ['songs/pandas.feather', 1, /Arrow file is cut short/],
  ['songs/pandas.parquet', 1, /Parquet file is cut short/],
  ['songs/pandas.jsonl', 9, /^line 6: the line is cut short/],
  ['songs/duckdb.csv', 9, /^line 8: a quote is never closed/],
  ['songs/polars-wide.csv', 20, /^line 8: .* it may be cut short/],
  ['songs/libreoffice-utf16.txt', 1, /^line 11: the file is cut short/],
  ['songs/pandas-lists.csv.gz', 9, /^line \d+: the gzipped file is cut short/],
])('%s without its last %d bytes is refused', (name, missing, message) => {
  const path = saved(name.split('/')[1], readFileSync(fixture(name)).subarray(0, -missing))
  return rejects(indexFromFile(path), 'CORRUPT_DATA', message)
})

test.each(['arrays/f4.npy', 'songs/pyarrow.arrows', 'songs/pyarrow.arrow', 'songs/pandas.parquet'])(
  '%s joined to itself is refused, not read by half',
  (name) => {
    const bytes = readFileSync(fixture(name))
    return rejects(indexFromFile(saved('joined', Buffer.concat([bytes, bytes]))), 'CORRUPT_DATA')
  },
)

test("nearish's own exports come back whole", async () => {
  const fields = { at: 'date' } as const
  const index = new VectorIndex({ dim: 12, fields })
  const extras = (row) => ({ at: `2024-05-1${row}`, gone: null, key: 'C minor' })
  index.upsertMany(
    SONGS.map((song, row) => ({
      ...song,
      metadata: row ? extras(row) : undefined,
      sortKey: `s${row}`,
    })),
  )
  const copy = await indexFromFile(saved('export.arrow', tableToIPC(toArrow(index), 'file')), {
    fields,
  })
  expect(SONGS.map(({ key }) => copy.get(key))).toEqual(SONGS.map(({ key }) => index.get(key)))

  const wreck = await indexFromFile(saved('export.wreck', Buffer.concat([...exportWreck(index)])))
  expect(wreck.get('007')).toEqual({ ...index.get('007'), metadata: undefined })
  expect(wreck.size).toBe(6)
})

test('a number that was edited in an export is read as it now is', async () => {
  const index = new VectorIndex({ dim: 1 })
  index.upsert({ key: 'a', vector: [1], metadata: { score: 0.2 } })
  const edited = toArrow(index).assign(tableFromArrays({ score: Float64Array.of(0.7) }))
  const copy = await indexFromFile(saved('edited.arrow', tableToIPC(edited, 'file')))
  expect(copy.get('a').metadata).toEqual({ score: 0.7 })
})

test('wreck without keys, with keys that are not text, and of halves', async () => {
  const records = [{ vector: [1, 2] }, { vector: [3, 4] }]
  const halves = saved('vectors.bin', encodeBatch(records, { type: 'f16' }))
  await rejects(indexFromFile(halves), 'INVALID_ARGUMENT', /format: 'wreck'/)
  expect(await rowsIn(halves, { format: 'wreck', type: 'f16' })).toEqual(
    records.map((record, key) => ({ key, ...record })),
  )
  const bytes = encodeBatch([
    { uniqueKey: 'a', vector: [1] },
    { uniqueKey: Uint8Array.of(255), vector: [2] },
  ])
  expect((await rowsIn(saved('a.wreck', bytes))).map(({ key }) => [...key])).toEqual([[97], [255]])
  await rejects(
    indexFromFile(saved('a.wreck', bytes.subarray(0, -1))),
    'CORRUPT_DATA',
    /^record 1 at offset 13/,
  )
})
