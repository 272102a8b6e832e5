// The TypeScript in the manual. A page's blocks are one program, except in the reference, where each
// example stands alone. `expression // => value` and `expression // throws CODE` are checks.

import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { transformSync } from 'esbuild'
import { expect, onTestFinished } from 'vitest'
import { ROOT, run, scratchFolder } from '../support/programs.js'
import { codeOf, TUTORIAL } from './pages.js'

/** The files that the manual takes the reader to have. */
const READERS_FILES = {
  'embeddings.parquet': 'songs/pandas.parquet',
  'more-embeddings.csv': 'songs/pandas.csv',
}

export function programsOf(page) {
  const blocks = page === TUTORIAL ? [] : codeOf(page, 'ts')
  return page.startsWith('docs/api/') || blocks.length === 0 ? blocks : [blocks.join('\n')]
}

/** A folder within the package, from which both it and its development tools can be imported. */
function sourceFolder() {
  mkdirSync(join(ROOT, 'target'), { recursive: true })
  const folder = mkdtempSync(join(ROOT, 'target/docs-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return folder
}

export function readersFolder() {
  const folder = scratchFolder()
  for (const [name, fixture] of Object.entries(READERS_FILES))
    cpSync(join(ROOT, 'test/fixtures/files', fixture), join(folder, name))
  return folder
}

/** Runs a program, which must pass each of its checks, and leave none unreached. */
export async function runProgram(program, env = {}) {
  let count = 0
  const checked = program.replace(/^(.+?) +\/\/ (=>|throws) (.+)$/gm, (_, given, kind, wanted) => {
    const check =
      kind === '=>'
        ? `assert$.deepStrictEqual(${given}, ${wanted})`
        : `await assert$.rejects(async () => ${given}, { code: '${wanted}' })`
    return `${check}; passed$.add(${count++});`
  })
  const source = `import assert$ from 'node:assert'; const passed$ = new Set(); ${checked}
    console.log('passed', passed$.size)`
  const path = join(sourceFolder(), 'page.mjs')
  writeFileSync(path, transformSync(source, { loader: 'ts', target: 'node20' }).code)
  const printed = await run(process.execPath, [path], { cwd: readersFolder(), env })
  expect(printed.trim().split('\n').at(-1)).toBe(`passed ${count}`)
}

/** What a strict compiler says of these programs, which are given by name. */
export async function errorsIn(programs) {
  const [{ default: ts }, folder] = [await import('typescript'), sourceFolder()]
  const paths = Object.entries(programs).map(([name, program]) => {
    const path = join(folder, `${name.replaceAll('/', '-')}.ts`)
    writeFileSync(path, program)
    return path
  })
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      target: 'es2022',
      module: 'nodenext',
      lib: ['es2023', 'esnext.disposable'],
      typeRoots: [join(ROOT, 'node_modules/@types')],
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      noEmit: true,
    },
    folder,
  )
  return ts.getPreEmitDiagnostics(ts.createProgram(paths, options)).map((error) => {
    const { file, start, length, messageText } = error
    const place = file
      ? `${basename(file.fileName)}, ${file.text.slice(start, start + length)}`
      : ''
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`
  })
}
