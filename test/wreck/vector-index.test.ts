import { VectorIndex } from 'nearish'
import { decodeBatch, encodeBatch, exportWreck, upsertWreck } from 'nearish/wreck'
import { expect, test } from 'vitest'
import { rejects } from '../support/errors.js'

test.each([
  [{ keyType: 'string' }, (i) => `é${i}`, undefined],
  [{ keyType: 'number', storage: 'f16' }, (i) => -i, 'f16'],
  [{ keyType: 'bigint', storage: 'int8' }, (i) => 2n ** 60n + BigInt(i), 'i8'],
  [
    { keyType: 'bytes', metric: 'hamming', dim: 24 },
    (i) => Uint8Array.of(255, i, i >> 8),
    undefined,
  ],
])('an index with %j goes out and comes back with its sort keys', async (options, keyAt, type) => {
  const [index, copy] = [0, 1].map(() => new VectorIndex({ dim: 3, algorithm: 'flat', ...options }))
  const record = (_, i) => ({
    key: keyAt(i),
    vector: [1, i % 100, 3],
    sortKey: i % 2 ? Uint8Array.of(255, i) : undefined,
  })
  index.upsertMany(Array.from({ length: 40_000 }, record))
  const progress = []
  expect(
    await upsertWreck(copy, exportWreck(index, { type }), {
      type,
      onProgress: (done) => progress.push(done),
    }),
  ).toBe(40_000)
  expect([copy.digest(), progress.length > 1, progress.at(-1)]).toEqual([
    index.digest(),
    true,
    40_000,
  ])
})

test('an export is a plain stream of records', () => {
  const index = new VectorIndex({ dim: 1 })
  index.upsert({ key: 'k', vector: [1], sortKey: 's' })
  expect(decodeBatch(Buffer.concat([...exportWreck(index)]))).toEqual([
    { uniqueKey: Uint8Array.of(107), sortKey: Uint8Array.of(115), vector: Float32Array.of(1) },
  ])
})

test('a record that the index cannot take is named', async () => {
  const good = { uniqueKey: '1', vector: [1] }
  const into = (record, options = {}) =>
    upsertWreck(new VectorIndex({ dim: 1, ...options }), encodeBatch([good, record]))
  await rejects(
    into({ uniqueKey: Uint8Array.of(255), vector: [1] }),
    'INVALID_ARGUMENT',
    /^record 1 at offset 13: .*UTF-8.*keyType: 'bytes'/,
  )
  await rejects(
    into({ uniqueKey: '01', vector: [1] }, { keyType: 'number' }),
    'INVALID_ARGUMENT',
    /^record 1 .*digits/,
  )
  await rejects(
    into({ uniqueKey: 'b', vector: [1, 2] }),
    'DIMENSION_MISMATCH',
    /^record 1 at offset 13: vector must have 1/,
  )
  await rejects(upsertWreck({}, []), 'INVALID_ARGUMENT', /index must be/)
})

test.each([[[]], [[{ uniqueKey: 'a', vector: [1] }]]])(
  'an index that is closed during the stream %j blames no record',
  async (records) => {
    const index = new VectorIndex({ dim: 1 })
    function* chunks() {
      yield encodeBatch(records)
      index.close()
    }
    await rejects(upsertWreck(index, chunks()), 'CLOSED', /^this VectorIndex is closed$/)
  },
)
