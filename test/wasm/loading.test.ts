// Which backend loads, and what the user is told.

import { cpSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { backend, VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { inNewProcess, ROOT, scratchFolder } from '../support/programs.js'

const PROGRAM = `
  import { createRequire } from 'node:module'
  import { backend, BloomFilter, TDigest } from 'nearish'
  const warnings = []
  process.on('warning', ({ code, message }) => warnings.push({ code, message }))
  let outcome
  try {
    const filter = new BloomFilter()
    filter.add('a')
    new TDigest()
    outcome = { backend: backend(), answers: [filter.has('a'), filter.has('b')] }
  } catch ({ code, message }) {
    outcome = { code, message }
  }
  await new Promise(setImmediate)
  const hasRead = Object.keys(createRequire(process.cwd() + '/').cache).some((path) => path.endsWith('.wasm.cjs'))
  console.log(JSON.stringify({ ...outcome, warnings, hasRead }))`

const start = (requested, cwd = ROOT) =>
  inNewProcess(PROGRAM, { cwd, env: { NEARISH_BACKEND: requested } })

/** A copy of the package that has no addon. */
function withoutAddon() {
  const folder = scratchFolder()
  mkdirSync(join(folder, 'native'))
  for (const name of ['dist', 'package.json', 'native/nearish.wasm.cjs', 'native/nearish.wasm']) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  }
  return folder
}

const working = (backend) => ({
  backend,
  answers: [true, false],
  warnings: [],
  hasRead: backend === 'wasm',
})

test("this project's tests run on WebAssembly, with its SIMD kernel", () => {
  expect([backend(), new VectorIndex({ dim: 1 }).info().kernel]).toEqual(['wasm', 'simd128'])
})

test('the addon is used where it loads, and the module is then not even read', async () => {
  expect([await start(''), await start('native')]).toEqual([working('native'), working('native')])
})

test('WebAssembly can be asked for, which gives no warning', async () => {
  expect([await start('wasm'), await start('wasm', withoutAddon())]).toEqual([
    working('wasm'),
    working('wasm'),
  ])
})

test('without an addon WebAssembly runs, after one warning with the cause', async () => {
  const message = expect.stringMatching(/for \w+-\w+.* \(Cannot find module.*runs on WebAssembly/)
  expect(await start('', withoutAddon())).toEqual({
    ...working('wasm'),
    warnings: [{ code: 'NEARISH_WASM_FALLBACK', message }],
  })
})

test('asking for the addon forbids the fallback', async () => {
  expect(await start('native', withoutAddon())).toMatchObject({
    code: 'NATIVE_UNAVAILABLE',
    warnings: [],
    hasRead: false,
  })
})

test('if neither loads, the error gives both causes', async () => {
  const folder = withoutAddon()
  writeFileSync(join(folder, 'native/nearish.wasm.cjs'), "module.exports = ''")
  expect(await start('', folder)).toMatchObject({
    code: 'NATIVE_UNAVAILABLE',
    message: expect.stringMatching(/Cannot find module.*npm run build:wasm/),
    warnings: [],
  })
})

test('any other backend is an error', async () => {
  expect(await start('WASM')).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(/NEARISH_BACKEND must be 'native' or 'wasm'.*WASM/),
  })
})
