import { spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { BloomFilter, CountMinSketch, memoryStats, TDigest } from 'nearish'
import { describe, expect, test } from 'vitest'
import { refuses, rejects } from './support/errors.js'
import { inNewProcess, ROOT, run, scratchFolder } from './support/programs.js'
import { STRUCTURES } from './support/structures.js'

/** Windows has neither file modes nor `ulimit`. */
const onUnix = test.skipIf(process.platform === 'win32')

const optionsOf = (structure) => ({ ...structure.info(), bytes: undefined, memory: undefined })

describe.each(Object.entries(STRUCTURES))('%s', (_, { make, answers, write }) => {
  const original = make()
  const Kind = original.constructor
  const bytes = original.toBytes()
  const stateOf = (structure) => [optionsOf(structure), answers(structure), structure.digest()]

  test('a clone, a snapshot and a file have the same state, and go their own way', async () => {
    const path = join(scratchFolder(), 'é 😀.bin')
    await original.save(pathToFileURL(path))
    const oddOffset = Uint8Array.from([0, ...bytes]).subarray(1)
    const written = make()
    write(written)
    for (const copy of [
      original.clone(),
      Kind.fromBytes(oddOffset),
      Kind.fromBytes(bytes.buffer),
      await Kind.load(path),
    ]) {
      expect(stateOf(copy)).toEqual(stateOf(original))
      write(copy)
      expect(stateOf(copy)).toEqual(stateOf(written))
    }
    expect(written.digest()).not.toBe(original.digest())
    const program = `import * as nearish from 'nearish'
      console.log(JSON.stringify((await nearish.${Kind.name}.load(${JSON.stringify(path)})).digest()))`
    expect(await inNewProcess(program)).toBe(original.digest())
  })

  test('a snapshot that is cut, extended or changed anywhere is refused', () => {
    const step = Math.ceil(bytes.length / 3000) | 1
    const outcome = (damaged) => {
      try {
        return Kind.fromBytes(damaged) && 'loaded'
      } catch (error) {
        return error.message.startsWith('internal') ? error.message : error.code
      }
    }
    const outcomes = new Set([outcome(Uint8Array.from([...bytes, 0]))])
    for (let at = 0; at < bytes.length; at += step) {
      outcomes.add(outcome(bytes.subarray(0, at))).add(outcome(bytes.with(at, bytes[at] ^ 0x80)))
    }
    outcomes.delete('UNSUPPORTED_VERSION')
    expect([...outcomes]).toEqual(['CORRUPT_DATA'])
    refuses(() => Kind.fromBytes(bytes.with(12, 99)), 'UNSUPPORTED_VERSION', /version 99/)
  })

  test('memoryStats counts it until it is closed, after which calls are refused', async () => {
    const structure = make()
    const { bytes } = structure.info()
    const before = memoryStats()[Kind.name]
    structure.close()
    expect(memoryStats()[Kind.name]).toEqual({
      objects: before.objects - 1,
      bytes: before.bytes - bytes,
    })
    for (const call of ['info', 'toBytes', 'digest', 'clone'])
      refuses(() => structure[call](), 'CLOSED')
    await rejects(structure.save('never'), 'CLOSED')
  })
})

test('other data gets an error that says what it is', () => {
  refuses(
    () => BloomFilter.fromBytes(new TDigest().toBytes()),
    'INCOMPATIBLE',
    /holds a TDigest, not a BloomFilter/,
  )
  refuses(
    () => BloomFilter.fromBytes(Buffer.from('{"a JSON file": true}')),
    'CORRUPT_DATA',
    /not a nearish snapshot/,
  )
  refuses(() => BloomFilter.fromBytes('text'), 'INVALID_ARGUMENT')
})

test("errors of the file system are like the runtime's own", async () => {
  const folder = scratchFolder()
  const path = join(folder, 'absent', 'file')
  const missing = { code: 'ENOENT', errno: -2, syscall: 'open', path, name: 'Error' }
  await expect(BloomFilter.load(path)).rejects.toMatchObject(missing)
  await expect(new BloomFilter().save(path)).rejects.toMatchObject(missing)
  await expect(new BloomFilter().save(folder)).rejects.toMatchObject({ code: 'EISDIR' })
  await rejects(new BloomFilter().save(5), 'INVALID_ARGUMENT', /path/)
})

test('a save holds the state at its call, and later calls may follow at once', async () => {
  const path = join(scratchFolder(), 'digest')
  const digest = new TDigest()
  digest.add(1)
  const saves = [digest.save(path)]
  digest.add(2)
  saves.push(digest.save(`${path}2`))
  digest.add(3)
  digest.close()
  await Promise.all(saves)
  expect([(await TDigest.load(path)).count, (await TDigest.load(`${path}2`)).count]).toEqual([1, 2])
})

onUnix('a save writes through a link, and keeps permissions', async () => {
  const [file, link] = ['file', 'link'].map(
    (
      (folder) => (name) =>
        join(folder, name)
    )(scratchFolder()),
  )
  writeFileSync(file, '')
  chmodSync(file, 0o600)
  symlinkSync(file, link)
  await new TDigest().save(link)
  expect([
    lstatSync(link).isSymbolicLink(),
    statSync(file).mode & 0o777,
    (await TDigest.load(file)).count,
  ]).toEqual([true, 0o600, 0])
})

describe('a path holds the old file or the new one, whole,', () => {
  const saver = (path, then) => `import { CountMinSketch } from 'nearish'
    const sketch = new CountMinSketch({ width: 1e6, depth: 2 })
    const save = () => sketch.save(${JSON.stringify(path)})
    ${then}`

  test('after many saves at once', async () => {
    const folder = scratchFolder()
    const sketches = [1, 2, 3, 4, 5, 6].map(
      (seed) => new CountMinSketch({ width: 1e5, depth: 2, seed }),
    )
    await Promise.all(sketches.map((sketch) => sketch.save(join(folder, 'one'))))
    expect(sketches.map((sketch) => sketch.digest())).toContain(
      (await CountMinSketch.load(join(folder, 'one'))).digest(),
    )
    expect(readdirSync(folder)).toEqual(['one'])
  })

  test('when the process is killed while saving', async () => {
    const path = join(scratchFolder(), 'sketch')
    const program = saver(path, `for (;;) { sketch.add('a'); await save(); console.log() }`)
    const child = spawn(process.execPath, ['--input-type=module', '--eval', program], { cwd: ROOT })
    await once(child.stdout, 'data')
    setTimeout(() => child.kill('SIGKILL'), 5)
    await once(child, 'exit')
    expect((await CountMinSketch.load(path)).total).toBeGreaterThan(0)
  })

  onUnix('when there is no room for the new one', async () => {
    const folder = scratchFolder()
    const path = join(folder, 'sketch')
    writeFileSync(path, 'old')
    const program = saver(path, 'await save().catch((error) => console.log(error.code))')
    const limited = [
      '-c',
      'ulimit -f 100; exec "$@"',
      'sh',
      process.execPath,
      '--input-type=module',
      '--eval',
      program,
    ]
    expect([await run('sh', limited), readFileSync(path, 'utf8'), readdirSync(folder)]).toEqual([
      'EFBIG\n',
      'old',
      ['sketch'],
    ])
  })
})

test.each([
  ['dropped', '', 600e6],
  ['closed', 'sketch.close()', 100e6],
])('200 sketches of 10 MB that are %s do not pile up', async (_, end, bound) => {
  const growth = await inNewProcess(`import { CountMinSketch } from 'nearish'
    const items = Uint32Array.from({ length: 20_000 }, (_, i) => i)
    const start = process.memoryUsage.rss()
    let peak = 0
    for (let i = 0; i < 200; i++) {
      const sketch = new CountMinSketch({ width: 1_250_000, depth: 1 })
      sketch.addMany(items)
      peak = Math.max(peak, process.memoryUsage.rss())
      ${end}
      await new Promise(setImmediate)
    }
    console.log(peak - start)`)
  expect(growth).toBeLessThan(bound)
})
