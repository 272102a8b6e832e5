// Bundles for a server, made with no setting for nearish and run away from node_modules.

import { spawnSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { scratchFolder } from '../support/programs.js'
import { appWith, ENV, writeFiles } from './app.js'

const webpack = (settings) => `import webpack from 'webpack'
webpack({ mode: 'production', target: 'node', entry: './main.js', output: { path: process.argv[2], filename: 'main.cjs' }, ${settings} }, (error, stats) => {
  if (error || stats.hasErrors() || stats.hasWarnings()) throw error ?? new Error(stats.toString())
})`

const app = appWith({
  'main.js': "import { probe } from './probe.js'\nprobe().then(probe).then(console.log)",
  'required.cjs':
    "const { VectorIndex } = require('nearish')\nimport('nearish').then((imported) => console.log(imported.VectorIndex === VectorIndex))",
  'webpack.js': webpack(''),
  'webpack-external.js': webpack("externals: /^nearish/, externalsType: 'node-commonjs'"),
  'vite.js': 'export default { ssr: { noExternal: true } }',
  'vite-external.js': "export default { ssr: { noExternal: true, external: ['nearish'] } }",
})

function start(folder, program, ...args) {
  const { stdout, stderr } = spawnSync(program, args, {
    cwd: folder,
    env: { ...process.env, ...ENV },
    encoding: 'utf8',
  })
  return { stdout, stderr }
}
const runIn = (folder) =>
  start(
    folder,
    process.execPath,
    readdirSync(folder).find((name) => name.startsWith('main.')),
  )
const NATIVE = { stdout: 'north true native\n', stderr: '' }

const esbuild = (format, out, ...more) =>
  app.tool(
    'esbuild',
    'main.js',
    '--bundle',
    '--platform=node',
    `--format=${format}`,
    `--outfile=${out}/main.${format === 'esm' ? 'mjs' : 'cjs'}`,
    ...more,
  )

/** The setting that the warning must name, and how to build without it or with it. */
const BUNDLERS = [
  [
    'esbuild, as ESM',
    '--external:nearish',
    (out, set) => esbuild('esm', out, ...(set ? ['--external:nearish'] : [])),
  ],
  [
    'esbuild, as CommonJS',
    '--external:nearish',
    (out, set) => esbuild('cjs', out, ...(set ? ['--external:nearish'] : [])),
  ],
  [
    'webpack',
    "externals: /^nearish/, externalsType: 'node-commonjs'",
    (out, set) =>
      expect(
        start(app.folder, process.execPath, set ? 'webpack-external.js' : 'webpack.js', out).stderr,
      ).toBe(''),
  ],
  [
    'Vite for SSR',
    "ssr.external: ['nearish']",
    async (out, set) => {
      await app.tool(
        'vite',
        'build',
        '--ssr',
        'main.js',
        '--config',
        set ? 'vite-external.js' : 'vite.js',
        '--outDir',
        out,
      )
      writeFiles(out, { 'package.json': '{ "type": "module" }' })
    },
  ],
]

describe.each(BUNDLERS)('%s', (_, setting, build) => {
  test('runs alone on WebAssembly with one warning, and natively beside the package', async () => {
    const out = scratchFolder()
    await build(out, false)
    const { stdout, stderr } = runIn(out)
    expect([stdout, stderr.match(/NEARISH_WASM_FALLBACK/g)]).toEqual([
      'north true wasm\n',
      ['NEARISH_WASM_FALLBACK'],
    ])
    expect(stderr).toContain(setting)
    symlinkSync(join(app.folder, 'node_modules'), join(out, 'node_modules'))
    expect(runIn(out)).toEqual(NATIVE)
  })

  test('leaves the package out, given the setting that the warning names', async () => {
    const out = scratchFolder()
    await build(out, true)
    const name = readdirSync(out).find((name) => name.startsWith('main.'))
    expect(readFileSync(join(out, name)).length).toBeLessThan(100_000)
    symlinkSync(join(app.folder, 'node_modules'), join(out, 'node_modules'))
    expect(runIn(out)).toEqual(NATIVE)
  })
})

test('a bundle does not load the addon of another build', async () => {
  const out = scratchFolder()
  await esbuild('esm', out)
  cpSync(join(app.folder, 'node_modules/nearish'), join(out, 'node_modules/nearish'), {
    recursive: true,
  })
  writeFiles(out, { 'node_modules/nearish/dist/build-id.json': '"another"' })
  expect(runIn(out)).toEqual({
    stdout: 'north true wasm\n',
    stderr: expect.stringContaining('another build is installed'),
  })
})

test('a bundle has one copy of each class, however they are imported', async () => {
  const out = scratchFolder()
  await app.tool(
    'esbuild',
    'required.cjs',
    '--bundle',
    '--platform=node',
    `--outfile=${out}/main.cjs`,
  )
  expect(runIn(out).stdout).toBe('true\n')
})

test('a program that Bun compiled carries the addon', async () => {
  const out = scratchFolder()
  await app.tool('bun', 'build', '--compile', 'main.js', '--outfile', `${out}/app`)
  expect(start(out, './app')).toEqual(NATIVE)
})

test("Vite's development server runs it, even when told to transform it", () => {
  const program = `import { createServer } from 'vite'
    const server = await createServer({ configFile: 'vite.js', logLevel: 'error', server: { middlewareMode: true, ws: false } })
    console.log(await (await server.ssrLoadModule('/probe.js')).probe())
    await server.close()`
  writeFiles(app.folder, { 'develop.js': program })
  expect(start(app.folder, process.execPath, 'develop.js')).toEqual(NATIVE)
})
