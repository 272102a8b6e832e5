import { rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { refuses, rejects } from '../support/errors.js'
import { randomRecords } from '../support/vectors.js'
import { contentsOf, filesIn, newPath, open } from './files.js'

const ROW = { key: 'a', vector: [1, 2], metadata: { by: 'Davis' } }

test('a reader sees writes and new fields when it refreshes, and not before', async () => {
  const path = newPath()
  const [writer, reader] = [await open(path, { dim: 2 }), await open(path, { readOnly: true })]
  writer.upsert(ROW)
  writer.addFields({ by: 'tag' })
  expect(reader.size).toBe(0)
  await Promise.all([reader.refresh(), reader.refresh(), reader.flush(), writer.refresh()])
  expect(reader.count({ by: 'Davis' })).toBe(1)
  writer.close()
  const refreshing = reader.refresh()
  reader.close()
  await refreshing
  await rejects(reader.refresh(), 'CLOSED')
})

test('a reader refuses every write, and changes no file', async () => {
  const path = newPath()
  ;(await open(path, { dim: 2 })).upsert(ROW)
  const [before, reader] = [contentsOf(path), await open(path, { readOnly: true })]
  const writes = [
    () => reader.upsert(ROW),
    () => reader.upsertMany([ROW]),
    () => reader.delete('b'),
    () => reader.deleteMany(['a']),
    () => reader.deleteWhere({}),
    () => reader.updateMetadata('a', { by: null }),
    () => reader.addFields({ by: 'tag' }),
  ]
  for (const write of writes) refuses(write, 'INCOMPATIBLE', /readOnly/)
  await rejects(reader.upsertManyAsync(randomRecords(99, 2)), 'INCOMPATIBLE', /readOnly/)
  await reader.idle()
  expect(reader.info()).toMatchObject({ size: 1, readOnly: true, pending: 0 })
  reader.close()
  expect(contentsOf(path)).toEqual(before)
})

test('a reader answers as before when checkpoints have removed every file that it opened', async () => {
  const [path, rows] = [newPath(), randomRecords(3000, 64)]
  const writer = await open(path, { dim: 64 })
  writer.upsertMany(rows)
  const [reader, digest, files] = [
    await open(path, { readOnly: true }),
    writer.digest(),
    filesIn(path),
  ]
  for (const seed of [2, 3]) writer.upsertMany(randomRecords(3000, 64, seed))
  await writer.idle()
  expect(filesIn(path).filter((file) => files.includes(file))).toEqual(filesIn(path, '.lock'))
  expect(reader.search(rows[5].vector, { k: 1 })).toEqual([{ key: 'r5', distance: 0 }])

  const saved = join(dirname(path), 'saved')
  await Promise.all([reader.save(saved), reader.refresh()])
  expect((await VectorIndex.load(saved)).digest()).toBe(digest)
  expect([reader.digest(), reader.info().pending]).toEqual([writer.digest(), 0])
})

test('a refresh that finds no index is an error, and leaves the reader as it was', async () => {
  const path = newPath()
  ;(await open(path, { dim: 2 })).upsert(ROW)
  const reader = await open(path, { readOnly: true })
  rmSync(path, { recursive: true })
  await expect(reader.refresh()).rejects.toMatchObject({ code: 'ENOENT', path })
  expect(reader.get('a').vector).toEqual(Float32Array.of(1, 2))
})
