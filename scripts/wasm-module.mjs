// The WebAssembly module's files in native/, and whether they match the sources.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { digestOf, RUST_SOURCES } from './freshness.mjs'
import { textOfBytes } from './wasm-text.mjs'

const MODULE = 'native/nearish.wasm'
/** The same bytes as text, which every bundler carries without being told to. */
const ESM_CARRIER = 'native/nearish.wasm.js'
/** Gives that to CommonJS. A third copy would add a megabyte to the package. */
const CARRIER = 'native/nearish.wasm.cjs'
const FORWARDING = `try {
  module.exports = require('./nearish.wasm.js').default
} catch {
  // This runtime cannot require an ES module.
  module.exports = require('node:fs').readFileSync(__filename.slice(0, -4))
}
`
/** What a bundle falls back on while there is no module: the addons, as base64 by their names. */
const ADDON_CARRIER = 'native/nearish.addon.js'
const STAMP = 'native/.wasm-built'

export function sourcesDigest() {
  return digestOf([...RUST_SOURCES, 'scripts/wasm-cargo.mjs', 'scripts/wasm-text.mjs'])
}

export function isModuleFresh() {
  return (
    [MODULE, CARRIER, ESM_CARRIER, ADDON_CARRIER, STAMP].every(existsSync) &&
    readFileSync(STAMP, 'utf8') === sourcesDigest()
  )
}

/**
 * Leaves a file alone if it has this text, since another process may be packing it.
 * @param {string} path
 * @param {string} text
 */
function update(path, text) {
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text)
}

/** @param {Buffer} bytes */
function writeCarrier(bytes) {
  const text = bytes.length > 0 ? textOfBytes(bytes) : ''
  update(CARRIER, text ? FORWARDING : "module.exports = ''\n")
  update(ESM_CARRIER, `export default '${text}'\n`)
  const names = text ? [] : readdirSync('native').filter((name) => name.endsWith('.node'))
  const addons = names.map((name) => [name, readFileSync(`native/${name}`, 'base64')])
  update(ADDON_CARRIER, `export default ${JSON.stringify(Object.fromEntries(addons))}\n`)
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
