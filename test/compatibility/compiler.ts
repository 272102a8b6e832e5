// Compiles a release's programs against a built package, as a user's strict project would.

import { cpSync, mkdirSync, readdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import ts from 'typescript'

/** The `type` in a project's package.json, and how its compiler finds modules. */
export const PROJECTS = {
  ESM: ['module', { module: 'nodenext' }],
  CommonJS: ['commonjs', { module: 'nodenext' }],
  'CommonJS that ignores exports': ['commonjs', { module: 'commonjs', moduleResolution: 'node10' }],
}

const STRICT = {
  target: 'es2022',
  lib: ['es2023', 'esnext.disposable'],
  types: ['node'],
  strict: true,
  exactOptionalPropertyTypes: true,
  noImplicitOverride: true,
  esModuleInterop: true,
  noEmit: true,
}

const CLIENTS = ['redis', 'redis-4', 'redis-4.5', 'redis-5', 'ioredis', 'ioredis-5', 'iovalkey']

/** Parsing the dependencies' declarations is most of the work, so it is done once. */
const parsed = new Map()

function layOut(folder, root, programs, type) {
  cpSync(programs, folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type }))
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(root, join(folder, 'node_modules/nearish'), 'junction')
  for (const name of ['@langchain', '@types', 'apache-arrow', 'apache-arrow-17', ...CLIENTS])
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction')
}

/**
 * The errors in `programs`, and in the declarations of the package at `root`, whose text goes
 * through `edit`. The project is laid out in the empty `folder`.
 */
export function compile({ folder, root, programs, project, edit = (text) => text }) {
  const [type, modules] = PROJECTS[project]
  layOut(folder, root, programs, type)
  const { options } = ts.convertCompilerOptionsFromJson({ ...STRICT, ...modules }, folder)
  const dist = realpathSync(join(root, 'dist'))
  const isForeign = (path) => path.includes('/node_modules/')

  const host = ts.createCompilerHost(options)
  const { getSourceFile, readFile } = host
  host.getCurrentDirectory = () => folder
  host.readFile = (path) => (path.startsWith(dist) ? edit(readFile(path)) : readFile(path))
  host.getSourceFile = (path, how) => {
    if (!isForeign(path)) return getSourceFile(path, how)
    const key = `${path} ${how.impliedNodeFormat}`
    if (!parsed.has(key)) parsed.set(key, getSourceFile(path, how))
    return parsed.get(key)
  }

  const roots = readdirSync(programs).map((name) => join(folder, name))
  const program = ts.createProgram(roots, options, host)
  // The declarations are checked too: a name that they fail to import is `any`, which passes all.
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => !isForeign(fileName))
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ])
  return [...program.getOptionsDiagnostics(), ...errors].map(({ file, start, messageText }) => {
    const line = file && file.getLineAndCharacterOfPosition(start).line + 1
    const place = file ? `${basename(file.fileName)}:${line}` : 'options'
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`
  })
}
