// Faults of real files. Power cuts, and a failure of each call in turn, are among the core's tests.

import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { expect, test } from 'vitest'
import { rejects } from '../support/errors.js'
import { run } from '../support/programs.js'
import { randomRecords } from '../support/vectors.js'
import { contentsOf, copyOf, filesIn, newPath, open } from './files.js'

test('a torn tail of the log is dropped, with the whole of its batch', async () => {
  const [path, rows] = [newPath(), randomRecords(600, 64)]
  const index = await open(path, { dim: 64 })
  index.upsert(rows[0])
  const [log] = filesIn(path, '.log')
  const [start, digest] = [statSync(log).size, index.digest()]
  index.upsertMany(rows.slice(1))
  const [end, crashed] = [statSync(log).size, copyOf(path)]
  for (const size of [start + 3, start + 16, (start + end) >> 1, end - 1]) {
    const copy = copyOf(crashed)
    truncateSync(filesIn(copy, '.log')[0], size)
    const recovered = await open(copy)
    expect(recovered.digest()).toBe(digest)
    recovered.upsert(rows[1])
    expect((await open(copy, { readOnly: true })).size).toBe(2)
  }
})

test.each(['.checkpoint', '.log', '.vectors'])(
  'damage to a %s file is CORRUPT_DATA that names it, and nothing is removed',
  async (ending) => {
    const path = newPath()
    const first = await open(path, { dim: 64 })
    first.upsertMany(randomRecords(1000, 64))
    first.close()
    const second = await open(path)
    second.delete('r999')
    second.close()
    const flip = (file) =>
      writeFileSync(
        file,
        readFileSync(file).map((byte, at) => byte ^ (at === 60)),
      )
    for (const harm of [flip, (file) => truncateSync(file, 40), rmSync]) {
      const copy = copyOf(path)
      const [file] = filesIn(copy, ending)
      harm(file)
      const before = contentsOf(copy)
      for (const readOnly of [true, false])
        await rejects(open(copy, { dim: 64, readOnly }), 'CORRUPT_DATA', basename(file))
      expect(contentsOf(copy)).toEqual(before)
    }
  },
)

test('a write that finds no room is an error that changes nothing, and the index goes on', async () => {
  const path = newPath()
  const source = `import { VectorIndex } from 'nearish'
    const index = await VectorIndex.open(${JSON.stringify(path)}, { dim: 2 })
    const rows = (count, text) => Array.from({ length: count }, (_, at) => ({ key: 'r' + at, vector: [1, at], metadata: { text } }))
    index.upsertMany(rows(10, 'small'))
    const [digest, large, errors] = [index.digest(), rows(9000, 'x'.repeat(500)), []]
    for (const call of ['upsertMany', 'upsertManyAsync']) {
      try { await index[call](large) } catch ({ code, syscall, path }) { errors.push({ code, syscall, path }) }
    }
    const isSame = index.digest() === digest
    index.delete('r0')
    await index.flush()
    console.log(JSON.stringify({ errors, isSame, digest: index.digest() }))`
  const limited = ['-c', 'ulimit -f 3000 && exec "$@"', 'bash', process.execPath]
  const said = JSON.parse(await run('bash', [...limited, '--input-type=module', '--eval', source]))
  const [error, index] = [{ code: 'EFBIG', syscall: 'write', path }, await open(path)]
  expect(said).toEqual({ errors: [error, error], isSame: true, digest: index.digest() })
  expect(index.size).toBe(9)
})

test('a writer whose folder was removed does not harm a new index in its place', async () => {
  const [path, rows] = [newPath(), randomRecords(3000, 8)]
  const old = await open(path, { dim: 8 })
  old.upsert(rows[0])
  rmSync(path, { recursive: true })
  const next = await open(path, { dim: 2 })
  const before = contentsOf(path)
  expect(() => old.upsertMany(rows)).toThrow(/ENOENT: the folder has been removed/)
  old.close()
  expect(contentsOf(path)).toEqual(before)
  next.upsert({ key: 'a', vector: [1, 2] })
  expect((await open(path, { readOnly: true })).digest()).toBe(next.digest())
})
