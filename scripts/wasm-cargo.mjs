import { spawnSync } from 'node:child_process'
import { toolchainFor } from './toolchain.mjs'

const LINKING = [
  // The Node-API calls come from the host, which calls back through the table.
  '--import-undefined',
  '--export-table',
  // The host puts the stack back after a trap.
  '--export=__stack_pointer',
  // Constants lie below this, so the host need read each name only once.
  '--export=__data_end',
  // A page short of 4 GiB, so that the memory's length fits in 32 bits.
  `--max-memory=${2 ** 32 - 2 ** 16}`,
]

/**
 * Runs cargo for WebAssembly in the release profile, and exits if it fails.
 * @param {'build' | 'test'} command
 * @param {string[]} options
 * @returns {string} The folder in which the profile's folder appears.
 */
export function wasmCargo(command, options) {
  const flags = ['-Ctarget-feature=+simd128', ...LINKING.map((flag) => `-Clink-arg=${flag}`)]
  const { program, args, env, output } = toolchainFor('wasm32-unknown-unknown', flags)
  const line = [command, ...args.slice(1), '--release', ...options]
  const { status } = spawnSync(program, line, { env, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
  return output
}
