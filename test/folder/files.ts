import { cpSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { VectorIndex } from 'nearish'
import { onTestFinished } from 'vitest'
import { scratchFolder } from '../support/programs.js'

/** The path of a folder that is not there yet. */
export const newPath = () => join(scratchFolder(), 'index')

/** An index that is closed when the test ends. */
export async function open(path, options = undefined) {
  const index = await VectorIndex.open(path, options)
  onTestFinished(() => index.close())
  return index
}

export const filesIn = (path, ending = '') =>
  readdirSync(path)
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => join(path, name))

export const sizeOf = (path) =>
  filesIn(path).reduce(
    (sum, file) => sum + (statSync(file, { throwIfNoEntry: false })?.size ?? 0),
    0,
  )

export const contentsOf = (path) => filesIn(path).map((file) => [file, readFileSync(file, 'hex')])

/** What the death of its writer would leave of a folder, if no upkeep is running. */
export function copyOf(path) {
  const copy = newPath()
  cpSync(path, copy, { recursive: true })
  return copy
}
