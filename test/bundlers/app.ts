// A project of a user's, with the packed package and the bundlers installed.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { QUIET } from '../runtimes/tools.js'
import { ROOT, run } from '../support/programs.js'

/** The test runner's own settings must not reach the bundlers. */
export const ENV = {
  ...QUIET,
  NEXT_TELEMETRY_DISABLED: '1',
  NODE_ENV: 'production',
  NEARISH_BACKEND: '',
}

/** Uses every kind of call, and gives the backend that answered. */
export const PROBE = `import { backend, BloomFilter, VectorIndex } from 'nearish'
import { decode, encode } from 'nearish/wreck'
export async function probe() {
  const index = new VectorIndex({ dim: 2, fields: { side: 'tag' } })
  await index.upsertManyAsync([
    { key: 'east', vector: [1, 0], metadata: { side: 'é' } },
    { key: 'north', vector: decode(encode({ vector: [0, 1] })).vector, metadata: { side: 'é' } },
  ])
  const seen = new BloomFilter()
  seen.add('a')
  return [index.search([0.1, 1], { filter: { side: 'é' } })[0].key, seen.has('a'), backend()].join(' ')
}`

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
}

/** It is filled in before the tests of a file run. `NEARISH_TARBALL` names one that is packed already. */
export function appWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'nearish-app-'))
  const modules = join(folder, 'node_modules')
  beforeAll(async () => {
    // Turbopack refuses symbolic links that leave the project.
    const tools = join(ROOT, 'test/bundlers/node_modules')
    await run('sh', ['-c', 'cp -al "$0" "$1" 2>/dev/null || cp -aT "$0" "$1"', tools, modules])
    const pack = async () =>
      join(
        folder,
        JSON.parse(
          await run('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', folder]),
        )[0].filename,
      )
    mkdirSync(join(modules, 'nearish'))
    await run('tar', [
      '-xzf',
      process.env.NEARISH_TARBALL ?? (await pack()),
      '--strip-components=1',
      '-C',
      join(modules, 'nearish'),
    ])
    writeFiles(folder, { 'package.json': '{ "type": "module" }', 'probe.js': PROBE, ...files })
  })
  afterAll(() => rmSync(folder, { recursive: true }))
  const bin = (name) => join(modules, '.bin', name)
  return { folder, bin, tool: (name, ...args) => run(bin(name), args, { cwd: folder, env: ENV }) }
}

/** Runs a server until the test ends. It resolves once the server has printed `ready`. */
export async function serving(program, args, { cwd, env, ready }) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...ENV, ...env } })
  const exited = once(child, 'close')
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await exited
  })
  let log = ''
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        log += text
        if (ready.test(log)) resolve()
      })
    }
    exited.then(() => reject(new Error(`${program} ended:\n${log}`)), reject)
  })
  return () => log
}
