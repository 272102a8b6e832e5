// Runs the core's unit tests in WebAssembly: with the SIMD128 kernel, and with checks for overflow
// on 32-bit sizes. Cargo calls this file again with the path of the tests that it has built.

import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { wasmCargo } from './wasm-cargo.mjs'

const tests = process.argv[2]
if (tests) {
  // The tests cannot print. One that fails traps, and the trap's stack names it.
  const { instance } = await Reflect.get(globalThis, 'WebAssembly').instantiate(readFileSync(tests))
  process.exitCode = instance.exports.main(0, 0)
  console.log(`The core's tests ended with status ${process.exitCode}.`)
} else {
  const runner = JSON.stringify([process.execPath, fileURLToPath(import.meta.url)])
  const settings = [
    `target.wasm32-unknown-unknown.runner=${runner}`,
    'profile.release.package.nearish-core.overflow-checks=true',
    'profile.release.package.nearish-core.strip="debuginfo"',
  ]
  const config = settings.flatMap((setting) => ['--config', setting])
  wasmCargo('test', ['--package', 'nearish-core', '--lib', ...config])
}
