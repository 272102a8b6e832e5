// What the manual points to must exist: commands, files and the targets of links.

import { existsSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { anchorOf } from '../../scripts/reference/pages.js'
import { ROOT, run } from '../support/programs.js'
import { codeOf, MANIFEST, PAGES, proseOf, TUTORIAL } from './pages.js'
import { readersFolder } from './programs.js'

const spansOf = (page) => [...proseOf(page).matchAll(/`([^`]+)`/g)].map(([, span]) => span)
const isInRepository = (path) => existsSync(join(ROOT, path))

/** The lines of the shell blocks. The tutorial's are run, and so need no other check. */
const COMMANDS = PAGES.filter((page) => page !== TUTORIAL)
  .flatMap((page) => codeOf(page, 'sh'))
  .flatMap((block) => block.split('\n'))
  .map((line) => line.replace(/(^| )#.*/, '').trim())
  .filter(Boolean)

/** Most of these build for minutes, and .ci/run or the release runs them. */
function isValid(command) {
  const [, script, first] = /^npm (?:run )?(\S+)(?: --)?(?: (\S+))?/.exec(command) ?? []
  if (script === 'pack') return first === undefined
  if (script === 'install') return first?.endsWith(`/${MANIFEST.name}-${MANIFEST.version}.tgz`)
  if (script === 'bench' && /^[a-z]/.test(first ?? ''))
    return new RegExp(`^ +'?${first}'?[:,]`, 'm').test(readFileSync(join(ROOT, 'benches/main.ts')))
  if (script) return script in MANIFEST.scripts
  const [, file] = /^npx tsx (\S+)/.exec(command) ?? []
  return file !== undefined && isInRepository(file)
}

test('each command names a script, a benchmark, a program or a tarball that there is', () => {
  const inProse = PAGES.flatMap(spansOf).filter((span) => /^npm (run|start|test)\b/.test(span))
  const wrong = [
    'npm run absent',
    'npm run bench -- absent',
    'npm install ./nearish-0.0.tgz',
    'make',
  ]
  expect([...COMMANDS, ...inProse, ...wrong].filter((command) => !isValid(command))).toEqual(wrong)
})

test.each([...new Set(COMMANDS.filter((command) => command.startsWith('npm start')))])(
  'the command `%s` prints neighbours',
  async (command) => {
    const [, program] = /tsx (\S+)$/.exec(MANIFEST.scripts.start)
    const args = ['--import', 'tsx', program, ...command.split(/ +/).slice(3)]
    const env = { INIT_CWD: readersFolder() }
    expect(await run(process.execPath, args, { env })).toMatch(/Nearest to ".+":\n +\S/)
  },
)

test('each path in the repository that the manual names exists', () => {
  const paths = PAGES.flatMap(spansOf).filter((span) =>
    /^(benches|crates|docs|examples|js|scripts|test|\.ci|\.github)\/[\w./-]*$/.test(span),
  )
  const inVector = spansOf('docs/architecture.md').filter((span) => /^(\w+\/)?\w+\.rs$/.test(span))
  paths.push(...inVector.map((path) => `crates/core/src/vector/${path}`))
  expect(paths.length).toBeGreaterThan(20)
  expect(paths.filter((path) => !isInRepository(path))).toEqual([])
})

test('each link leads to a heading or a file that is in the package', () => {
  const anchorsOf = (page) =>
    [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) => anchorOf(heading))
  const anchors = new Map(PAGES.map((page) => [page, anchorsOf(page)]))
  const packed = ['README.md', 'LICENSE', ...MANIFEST.files]
  const links = PAGES.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https:)([^)\s]+)\)/g)].map(([, link]) => [page, link]),
  )
  const broken = links.filter(([page, link]) => {
    const [file, anchor] = link.split('#')
    const path = file ? posix.join(posix.dirname(page), file) : page
    const isThere = packed.includes(path.split('/')[0]) && isInRepository(path)
    return !isThere || (anchor !== undefined && !anchors.get(path)?.includes(anchor))
  })
  expect(broken).toEqual([])
  const listed = links.filter(([page]) => page === 'README.md').map(([, link]) => link)
  expect(PAGES.filter((page) => /^docs\/[^/]+$/.test(page) && !listed.includes(page))).toEqual([])
})
