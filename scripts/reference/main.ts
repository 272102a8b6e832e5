// Writes docs/api/ from the declarations of the built package: `npm run docs`.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { referencePages } from './pages.js'

const pages = referencePages(process.cwd())
rmSync('docs/api', { recursive: true, force: true })
mkdirSync('docs/api')
for (const [file, text] of pages) writeFileSync(`docs/api/${file}`, text)
