// Builds the addon for each platform that the tarball serves.

import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { needZig, toolchainFor } from '../toolchain.mjs'

/** The Rust target of each platform, by the name that the loader looks for. */
export const TARGETS = {
  'linux-x64-gnu': 'x86_64-unknown-linux-gnu',
  'linux-x64-musl': 'x86_64-unknown-linux-musl',
  'linux-arm64-gnu': 'aarch64-unknown-linux-gnu',
  'linux-arm64-musl': 'aarch64-unknown-linux-musl',
  'darwin-x64': 'x86_64-apple-darwin',
  'darwin-arm64': 'aarch64-apple-darwin',
  // Microsoft's libraries cannot be had on Linux. Node-API is a C interface, so MinGW serves too.
  'win32-x64-msvc': 'x86_64-pc-windows-gnullvm',
}

/** The oldest macOS that Node 20 has builds for on both architectures. */
const MACOS = '11.0'

/**
 * napi-rs insists on linking a MinGW build to libnode, although our addon looks up Node-API in its
 * host at run time. This library takes its place, and imports nothing from Node. It imports the
 * memory routines of Windows instead, since Zig's own `memset` and `memcmp` go a byte at a time.
 */
function standInForLibnode() {
  const cwd = resolve('target/cross/libnode')
  if (existsSync(join(cwd, 'libnode.dll'))) return cwd
  mkdirSync(cwd, { recursive: true })
  const imports = 'LIBRARY ucrtbase.dll\nEXPORTS\nmemcmp\nmemcpy\nmemmove\nmemset\n'
  writeFileSync(join(cwd, 'imports.def'), imports)
  const args = ['dlltool', '-m', 'i386:x86-64', '-d', 'imports.def', '-l', 'libnode.a']
  execFileSync(needZig(), args, { cwd })
  // napi-rs looks for this file, but the linker does not read it.
  writeFileSync(join(cwd, 'libnode.dll'), '')
  return cwd
}

/**
 * @param {string} target
 * @returns {{ file: string, rustflags?: string[], env?: NodeJS.ProcessEnv }}
 */
function settingsFor(target) {
  if (target.includes('windows')) {
    return { file: 'nearish_node.dll', env: { LIBNODE_PATH: standInForLibnode() } }
  }
  if (target.includes('apple')) {
    return {
      file: 'libnearish_node.dylib',
      // A library's default name is the path at which it was built.
      rustflags: ['-Clink-arg=-Wl,-install_name,@rpath/nearish.node'],
      env: { MACOSX_DEPLOYMENT_TARGET: MACOS },
    }
  }
  // Rust links musl statically by default, but an addon must share the C library of its host.
  const rustflags = target.endsWith('musl') ? ['-Ctarget-feature=-crt-static'] : []
  return { file: 'libnearish_node.so', rustflags }
}

/**
 * Builds the addon under target/, and returns its path.
 * @param {string} target
 */
export function buildAddon(target) {
  const { file, rustflags, env } = settingsFor(target)
  const cargo = toolchainFor(target, rustflags)
  console.error(`> cargo build for ${target}`)
  const args = [...cargo.args, '--release', '--locked', '--package', 'nearish-node']
  const { status, error } = spawnSync(cargo.program, args, {
    env: { ...cargo.env, ...env },
    stdio: ['ignore', 2, 2],
  })
  if (status !== 0) throw new Error(`The build for ${target} failed.`, { cause: error })
  return join(cargo.output, 'release', file)
}
