import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ROOT, scratchFolder } from '../support/programs.js'
import { compile, PROJECTS } from './compiler.js'
import { versionsIn } from './versions.js'

const FOLDER = join(ROOT, 'test/compatibility')

const errorsOf = (version, project, edit = undefined) =>
  compile({ folder: scratchFolder(), root: ROOT, programs: join(FOLDER, version), project, edit })

describe.each(versionsIn(FOLDER))('programs written against %s', (version) => {
  test.each(Object.keys(PROJECTS))('compile as %s', (project) => {
    expect(errorsOf(version, project)).toEqual([])
  })
})

test('mistakes in filters and metadata do not compile, and right uses do', () => {
  const programs = join(ROOT, 'test/types')
  expect(compile({ folder: scratchFolder(), root: ROOT, programs, project: 'ESM' })).toEqual([])
})

test('a removed export, a narrowed parameter and a widened result are each caught', () => {
  const errors = errorsOf('v1', 'ESM', (text) =>
    text
      .replace(/(export {.*) memoryStats\b,?/, '$1')
      .replace('trimmedMean(low: number', 'trimmedMean(low: 0 | 1')
      .replace(/(deleteWhere.*\): number);/, '$1 | undefined;'),
  )
  expect(errors.sort()).toEqual([
    expect.stringMatching(/^process\.ts.*memoryStats/),
    expect.stringMatching(
      /^t-digest\.ts.*'number' is not assignable to parameter of type '0 \| 1'/,
    ),
    expect.stringMatching(/^vector-index\.ts.*'number \| undefined' is not assignable/),
  ])
})
