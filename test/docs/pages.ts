// The pages of the manual, and their fenced blocks.

import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../support/programs.js'

const FENCED = /^( *)```(.*)\n([\s\S]*?)^\1```$/gm

export const TUTORIAL = 'docs/tutorial.md'
export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll('\\', '/')}`),
]

export const textOf = (page) => readFileSync(join(ROOT, page), 'utf8')
export const proseOf = (page) => textOf(page).replace(FENCED, '')

export const blocksOf = (page) =>
  [...textOf(page).matchAll(FENCED)].map(([, , language, code]) => ({ language, code }))

export const codeOf = (page, wanted) =>
  blocksOf(page)
    .filter(({ language }) => language === wanted)
    .map(({ code }) => code)

export const needsServer = (page) =>
  blocksOf(page).some(
    ({ language, code }) => language === 'redis' || code.includes('env.VALKEY_URL'),
  )

/** What matches the output that a page shows, in which `…` stands for anything. */
export function patternOf(shown) {
  const escaped = shown.trim().replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
  return new RegExp(`^${escaped.replaceAll('…', '[^]*?')}$`)
}
