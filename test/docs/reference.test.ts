import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { referencePages } from '../../scripts/reference/pages.js'
import { ROOT, scratchFolder } from '../support/programs.js'
import { MANIFEST, PAGES, textOf } from './pages.js'

test('the reference is what `npm run docs` would write', () => {
  const saved = PAGES.filter((page) => page.startsWith('docs/api/'))
  expect(new Map(saved.map((page) => [page.slice(9), textOf(page)]))).toEqual(referencePages(ROOT))
})

test('the reference has all that each entry point exports at run time', async () => {
  const entries = Object.keys(MANIFEST.exports).filter((path) => !path.endsWith('.json'))
  for (const entry of entries.map((path) => `nearish${path.slice(1)}`)) {
    const page = textOf(`docs/api/${entry.split('/').at(-1)}.md`)
    const names = Object.keys(await import(entry))
    expect(names.filter((name) => !page.includes(`\n### ${name}\n`))).toEqual([])
  }
})

test('a member without a doc comment is refused', () => {
  const root = scratchFolder()
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(root, name), { recursive: true })
  const path = join(root, 'dist/files.d.cts')
  writeFileSync(path, readFileSync(path, 'utf8').replace('interface FileOptions {', '$& novel: 1;'))
  expect(() => referencePages(root)).toThrow('novel in FileOptions has no doc comment')
})
