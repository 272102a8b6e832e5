// Builds the WebAssembly module into native/, unless it is up to date.

import { spawnSync } from 'node:child_process'
import { mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { toolchainFor } from './toolchain.mjs'
import { isModuleFresh, sourcesDigest, writeModule } from './wasm-module.mjs'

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

if (!isModuleFresh()) {
  const digest = sourcesDigest()
  const flags = ['-Ctarget-feature=+simd128', ...LINKING.map((flag) => `-Clink-arg=${flag}`)]
  const { program, args, env, output } = toolchainFor('wasm32-unknown-unknown', flags)
  const { status } = spawnSync(program, [...args, '--release', '--package', 'nearish-node'], {
    env,
    stdio: ['ignore', 2, 2],
  })
  if (status !== 0) process.exit(status ?? 1)
  mkdirSync('native', { recursive: true })
  writeModule(readFileSync(join(output, 'release/nearish_node.wasm')), digest)
}
