// The code in the docs. The `js` blocks of a page are one program, and a line of the form
// `expression // => value` is a check.

import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { ROOT, run, scratchFolder } from './programs.js'

export function samplesIn(markdown) {
  return [...markdown.matchAll(/^```js\n([\s\S]*?)^```/gm)].map(([, code]) => code)
}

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
