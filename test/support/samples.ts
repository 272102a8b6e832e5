// The code in the docs. The `js` blocks of a page are one program, and a line of the form
// `expression // => value` is a check.

import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { ROOT, run, scratchFolder } from './programs.js'

export function samplesOn(page) {
  return [...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```js\n([\s\S]*?)^```/gm)].map(
    ([, code]) => code,
  )
}

const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((page) => samplesOn(page).length > 0)
export const SERVER_PAGES = pages.filter((page) => samplesOn(page).join().includes('VALKEY_URL'))
export const LIBRARY_PAGES = pages.filter((page) => !SERVER_PAGES.includes(page))

export async function runSamples(samples, env = {}) {
  const cwd = scratchFolder()
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(ROOT, join(cwd, 'node_modules/nearish'))
  for (const name of ['apache-arrow', '@langchain', 'redis'])
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name))
  const code = samples.join('\n').replace(/^(.+?) +\/\/ => (.+)$/gm, 'deepStrictEqual($1, $2);')
  writeFileSync(
    join(cwd, 'page.mjs'),
    `import { deepStrictEqual } from 'node:assert'\n${code}\nconsole.log('done')`,
  )
  expect(await run(process.execPath, ['page.mjs'], { cwd, env })).toMatch(/done\n$/)
}
