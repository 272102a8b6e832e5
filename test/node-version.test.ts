// A clone needs a newer Node than the package does, because its tools ask for one.

import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { complaintAbout } from '../scripts/node-version.mjs'
import { ROOT, run } from './support/programs.js'

const require = createRequire(import.meta.url)
// The build tool's own copy, which saves a dependency.
const { satisfies } = createRequire(require.resolve('@napi-rs/cli'))('semver')

/**
 * These ask for Node 22, and are never loaded: napi-rs needs the first two only to fetch cross-compilers
 * and to publish, and LangChain needs the last only to call OpenAI.
 */
const UNUSED = /@napi-rs\/lzma|content-type|openai$/

test('the build accepts just those versions of Node that the locked tools ask for', () => {
  const ranges = Object.entries(require('../package-lock.json').packages)
    .filter(([path, { engines }]) => engines?.node && !UNUSED.test(path))
    .map(([, { engines }]) => engines.node)
  const versions = [18, 19, 20, 21, 22, 23, 24, 25, 26].flatMap((major) =>
    Array.from({ length: 25 }, (_, minor) => `${major}.${minor}.0`),
  )
  const distinct = [...new Set(ranges)]
  expect(versions.filter((version) => !complaintAbout(version))).toEqual(
    versions.filter((version) => distinct.every((range) => satisfies(version, range))),
  )
})

test('on an older Node the build stops, and says what the README says', async () => {
  const pretend = "Object.defineProperty(process.versions, 'node', { value: '20.18.3' })"
  const args = ['--import', `data:text/javascript,${pretend}`, 'scripts/build.mjs']
  const { code, stderr } = await run(process.execPath, args).catch((error) => error)
  const [needed] = stderr.match(/Node .* or \d+\+/)
  expect([code, stderr]).toEqual([1, expect.stringContaining('this is Node 20.18.3')])
  expect(stderr).toContain(`runs on Node ${require('../package.json').engines.node.slice(2)} `)
  expect(readFileSync(join(ROOT, 'README.md'), 'utf8').replaceAll('\n', ' ')).toContain(needed)
})
