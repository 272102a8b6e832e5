// The package as users get it: packed, and installed away from this checkout with no compiler.

import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { ROOT, run, scratchFolder } from '../support/programs.js'
import { QUIET, tool } from './tools.js'

const app = mkdtempSync(join(tmpdir(), 'nearish-app-'))

/** A distribution's cargo shares its folder with npm, so the rest of that folder must stay. */
function withoutRust(folder) {
  if (!existsSync(join(folder, 'cargo'))) return folder
  const rest = mkdtempSync(join(app, '.path-'))
  for (const name of readdirSync(folder).filter((name) => !/^(cargo|rust)/.test(name)))
    symlinkSync(join(folder, name), join(rest, name))
  return rest
}

const PATH = process.env.PATH.split(delimiter).map(withoutRust).join(delimiter)
const inApp = (program, args, cwd = app) => run(program, args, { cwd, env: { ...QUIET, PATH } })
const DENO = ['--allow-read', '--allow-ffi']
const SMALL = `import { VectorIndex } from 'nearish'
const index = new VectorIndex({ dim: 2 })
index.upsertMany({ keys: ['east', 'north'], vectors: [1, 0, 0, 1] })
console.log(index.search([0.1, 1])[0].key)`
const FILES = [
  'pandas.parquet',
  'polars.parquet',
  'pandas.feather',
  'pandas-lists.csv.gz',
  'libreoffice-utf16.txt',
  'pandas.jsonl',
]
const LOADS = `import { createRequire } from 'node:module'
import * as imported from 'nearish/files'
const digests = new Set()
for (const { indexFromFile } of [imported, createRequire(import.meta.url)('nearish/files')]) {
  for (const file of ${JSON.stringify(FILES)}) {
    const index = await indexFromFile(file)
    digests.add([index.get('007').metadata.title, index.size, index.digest()].join(' '))
  }
}
console.log([...digests].join())`
let loadedWithoutPeers
let tarball
let withoutPeers

beforeAll(async () => {
  const [{ filename }] = JSON.parse(await run('npm', ['pack', '--json', '--pack-destination', app]))
  tarball = join(app, filename)
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(app, 'small.js'), SMALL)
  await inApp('npm', ['install', '--ignore-scripts', tarball])
  withoutPeers = [
    readdirSync(join(app, 'node_modules')).filter((name) => name[0] !== '.'),
    await inApp(process.execPath, ['small.js']),
  ]
  for (const file of FILES) cpSync(join(ROOT, 'test/fixtures/files/songs', file), join(app, file))
  writeFileSync(join(app, 'loads.js'), LOADS)
  loadedWithoutPeers = await inApp(process.execPath, ['loads.js'])
  await inApp('npm', ['install', '--ignore-scripts', 'apache-arrow@21'])
  for (const file of [
    'test/runtimes/tour.mjs',
    'test/runtimes/portable-tour.mjs',
    'examples/bun.ts',
    'examples/deno.ts',
    'examples/workers.mjs',
  ]) {
    cpSync(join(ROOT, file), join(app, file.split('/').at(-1)))
  }
})

afterAll(() => rmSync(app, { recursive: true }))

test('it runs alone, with no install script and a binary under 3.7 MB', () => {
  expect(withoutPeers).toEqual([['nearish'], 'north\n'])
  const installed = join(app, 'node_modules/nearish')
  const { scripts, optionalDependencies } = JSON.parse(
    readFileSync(join(installed, 'package.json'), 'utf8'),
  )
  expect([
    Object.keys(scripts).filter((name) => name.endsWith('install')),
    optionalDependencies,
  ]).toEqual([[], undefined])
  const sizes = readdirSync(join(installed, 'native'))
    .filter((name) => name.endsWith('.node'))
    .map((name) => statSync(join(installed, 'native', name)).size)
  expect(sizes.map((size) => size < 3.7e6)).toEqual([true])
})

test('it has the whole manual', () => {
  const filesUnder = (root) => readdirSync(join(root, 'docs'), { recursive: true }).sort()
  expect(filesUnder(join(app, 'node_modules/nearish'))).toEqual(filesUnder(ROOT))
})

test('Node, the newest Node, Bun and Deno give the same answers, and read what the others saved', async () => {
  const runtimes = {
    node: [process.execPath],
    newest: [tool('node')],
    bun: [tool('bun')],
    deno: [tool('deno'), 'run', ...DENO, '--allow-env'],
  }
  mkdirSync(join(app, 'saved'))
  const results = []
  for (const [name, [program, ...args]] of [
    ...Object.entries(runtimes),
    ...Object.entries(runtimes),
  ]) {
    results.push(JSON.parse(await inApp(program, [...args, 'tour.mjs', 'saved', name])))
  }
  const { digests } = results[0]
  const saved = Object.keys(runtimes).flatMap((name) =>
    Object.entries(digests).map(([kind, digest]) => [`${kind}.${name}`, digest]),
  )
  expect(saved).toHaveLength(48)
  expect(results.slice(4)).toMatchObject(
    Array(4).fill({ digests, loaded: Object.fromEntries(saved) }),
  )
})

test('files load with nothing else installed, and alike on every runtime', async () => {
  expect(loadedWithoutPeers).toMatch(/^The "Duke" 6 \w+\n$/)
  for (const [program, ...args] of [[tool('node')], [tool('bun')], [tool('deno'), 'run', ...DENO]])
    expect(await inApp(program, [...args, 'loads.js'])).toBe(loadedWithoutPeers)
  const installed = readFileSync(join(app, 'node_modules/nearish/dist/files.cjs'), 'utf8')
  expect(installed).toMatch(/parts of hyparquet.*Permission is hereby granted/s)
})

test('a bundle for a server loads files, and one for a browser says that it cannot', async () => {
  const program = `import { indexFromFile } from 'nearish/files'
    indexFromFile('pandas.parquet').then(({ size }) => size, ({ code }) => code).then(console.log)`
  writeFileSync(join(app, 'one-file.js'), program)
  async function bundled(platform) {
    const options = ['--bundle', `--platform=${platform}`, '--format=esm', '--outfile=bundle.mjs']
    await inApp(join(ROOT, 'node_modules/.bin/esbuild'), ['one-file.js', ...options])
    return inApp(process.execPath, ['bundle.mjs'])
  }
  expect(await bundled('node')).toBe('6\n')
  expect(await bundled('browser')).toBe('INCOMPATIBLE\n')
})

test('the examples for Bun, Deno and workers run', async () => {
  expect(await inApp(tool('bun'), ['bun.ts'])).toMatch(
    /\[{"item":"\/home","count":2},{"item":"\/docs","count":1}\]\n$/,
  )
  expect(await inApp(tool('deno'), ['run', ...DENO, 'deno.ts'])).toBe('north\n')
  for (const [program, ...args] of [
    [tool('node')],
    [tool('bun')],
    [tool('deno'), 'run', ...DENO],
  ]) {
    expect(await inApp(program, [...args, 'workers.mjs'])).toMatch(
      /^\[{"item":"6 digits","count":900000}/,
    )
  }
})

test('publint and attw find nothing', async () => {
  expect(await run(tool('publint'), ['run', tarball, '--strict'], { env: QUIET })).toMatch(
    /All good/,
  )
  expect(await run(tool('attw'), [tarball, '--no-definitely-typed'], { env: QUIET })).toMatch(
    /No problems found/,
  )
})

test('a CPU without AVX gives the same distances', async () => {
  const program = `import { VectorIndex } from 'nearish'
    console.log(JSON.stringify([1, 7, 33].map((dim) => {
      const vector = (row) => Array.from({ length: dim }, (_, i) => ((row * row * (i + 3) + row) % 1009) / 7)
      const index = new VectorIndex({ dim, metric: 'l2', storage: dim === 7 ? 'f16' : 'f32' })
      index.upsertMany(Array.from({ length: 500 }, (_, row) => ({ key: String(row), vector: vector(row) })))
      return [index.info().kernel, index.search(vector(0.5)).map((hit) => hit.distance.toPrecision(9))]
    })))`
  writeFileSync(join(app, 'old.js'), program)
  const here = JSON.parse(await inApp(process.execPath, ['old.js']))
  const old = JSON.parse(
    await inApp('qemu-x86_64', ['-cpu', 'Nehalem', process.execPath, 'old.js']),
  )
  expect(old).toEqual(here.map(([, distances]) => ['portable', distances]))
})

test('an install from a git URL builds from source', async () => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(cwd, 'small.js'), SMALL)
  // Only the dependencies' build is shared, to save a minute.
  // Cargo would then take that commit's crates for the work tree's, unless these look newer.
  onTestFinished(() => {
    for (const crate of ['core', 'node'])
      utimesSync(join(ROOT, 'crates', crate, 'src/lib.rs'), new Date(), new Date())
  })
  await run('npm', ['install', `git+file://${ROOT}`], {
    cwd,
    env: { CARGO_TARGET_DIR: join(ROOT, 'target') },
  })
  expect(await run(process.execPath, ['small.js'], { cwd })).toBe('north\n')

  // Such a package has no WebAssembly to fall back on, so a bundle carries its addon.
  const out = scratchFolder()
  const options = ['--bundle', '--platform=node', '--loader:.node=copy', `--outfile=${out}/app.cjs`]
  await run(join(ROOT, 'node_modules/.bin/esbuild'), ['small.js', ...options], { cwd })
  const env = { NEARISH_BACKEND: 'native' }
  expect(await run(process.execPath, ['app.cjs'], { cwd: out, env })).toBe('north\n')
})
