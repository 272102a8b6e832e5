// `import` and `require` share one of each class, and so they share its declaration too.

import { readFileSync, writeFileSync } from 'node:fs'

/** @type {{ exports: Record<string, { import?: { types: string } }> }} */
const manifest = JSON.parse(readFileSync('package.json', 'utf8'))

/** Writes each entry point's `.d.ts` file from its `.d.cts` file. */
export function writeModuleDeclarations() {
  for (const entry of Object.values(manifest.exports)) {
    const path = entry.import?.types
    if (!path) continue
    const text = readFileSync(path.replace(/ts$/, 'cts'), 'utf8')
    // A peer's own classes differ between the two, so a file that imports one is copied instead.
    const importsPeer = / from '[^.]/.test(text)
    const twin = path.replace('/dist', '').replace(/d\.ts$/, 'cjs')
    writeFileSync(path, importsPeer ? text : `export * from '${twin}'\n`)
  }
}
