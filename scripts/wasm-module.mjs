// The WebAssembly module's files in native/, and whether they match the sources.

import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { digestOf, RUST_SOURCES } from './freshness.mjs'

const MODULE = 'native/nearish.wasm'
/** The same bytes as base64, which every bundler carries without being told to. */
const CARRIER = 'native/nearish.wasm.cjs'
const STAMP = 'native/.wasm-built'

export function sourcesDigest() {
  return digestOf([...RUST_SOURCES, 'scripts/wasm-cargo.mjs'])
}

export function isModuleFresh() {
  return (
    [MODULE, CARRIER, STAMP].every(existsSync) && readFileSync(STAMP, 'utf8') === sourcesDigest()
  )
}

/** @param {Buffer} bytes */
function writeCarrier(bytes) {
  writeFileSync(CARRIER, `module.exports = '${bytes.toString('base64')}'\n`)
}

/**
 * @param {Buffer} bytes
 * @param {string} digest Of the sources that they were built from.
 */
export function writeModule(bytes, digest) {
  writeFileSync(MODULE, bytes)
  writeCarrier(bytes)
  writeFileSync(STAMP, digest)
}

/** Leaves an empty carrier, so that a bundler still finds the file that the façade names. */
export function dropStaleModule() {
  if (isModuleFresh()) return
  for (const file of [MODULE, STAMP]) rmSync(file, { force: true })
  writeCarrier(Buffer.alloc(0))
}
