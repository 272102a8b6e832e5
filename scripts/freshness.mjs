// These scripts run before anything is installed, so they are JavaScript, typed by JSDoc.

import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

/** All that the addon and the WebAssembly module are built from. */
export const RUST_SOURCES = [
  'crates/core/src',
  'crates/core/Cargo.toml',
  'crates/node',
  'Cargo.toml',
  'Cargo.lock',
]

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!statSync(path).isDirectory()) return [path]
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesUnder(join(path, name)))
}

/** @param {string[]} inputs */
export function digestOf(inputs) {
  const hash = createHash('sha256').update(`${process.platform} ${process.arch}`)
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(readFileSync(file))
  return hash.digest('hex')
}

/**
 * Runs `step` unless the file `stamp` shows that it has run on these `inputs`.
 * @param {string} stamp
 * @param {string[]} inputs
 * @param {() => void} step
 */
export function unlessFresh(stamp, inputs, step) {
  const digest = digestOf(inputs)
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return
  step()
  writeFileSync(stamp, digest)
}
