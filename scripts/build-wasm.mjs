// Builds the WebAssembly module into native/, unless it is up to date.

import { mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { wasmCargo } from './wasm-cargo.mjs'
import { isModuleFresh, sourcesDigest, writeModule } from './wasm-module.mjs'

if (!isModuleFresh()) {
  const digest = sourcesDigest()
  const output = wasmCargo('build', ['--package', 'nearish-node'])
  mkdirSync('native', { recursive: true })
  writeModule(readFileSync(join(output, 'release/nearish_node.wasm')), digest)
}
