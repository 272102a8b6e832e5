import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { FIXTURES, filesOf } from './versions.js'

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')

export const listOf = (version) => join(FIXTURES, `${version}.sha256`)

/** The lines that `sha256sum` would print for the files of a version as they are now. */
export const checksumsOf = (version) =>
  filesOf(version).map((file) => `${sha256(readFileSync(join(FIXTURES, file)))}  ${file}`)
