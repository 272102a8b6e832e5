// Finds or installs a compiler, a standard library and a linker for a Rust target. Like the other
// scripts, it expects the repository's root to be the working directory.

import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { needDebian, needWheel } from './packages.mjs'

/** The oldest glibc that a Linux build may need. It is also the oldest that Node 20 runs on. */
const GLIBC = '2.28'

/** Its standard library is always installed, but one that is built here is 200 kB smaller. */
const HOST = 'x86_64-unknown-linux-gnu'

/** Apart from the host's build, so that neither makes the other stale. */
const TARGET_DIR = resolve('target/cross')

/**
 * @typedef {object} Toolchain
 * @property {string} program
 * @property {string[]} args These start a build. Add `--release`, `--package` and the like.
 * @property {NodeJS.ProcessEnv} env The whole environment to run the program in.
 * @property {string} output The folder in which each profile's folder, such as `release`, appears.
 */

/**
 * Whether the compiler on the PATH has the target's standard library, as after `rustup target add`.
 * @param {string} target
 */
function isInstalled(target) {
  const asked = spawnSync('rustc', ['--print', 'target-libdir', '--target', target], {
    encoding: 'utf8',
  })
  const folder = asked.status === 0 ? asked.stdout.trim() : ''
  return existsSync(folder) && readdirSync(folder).some((name) => name.startsWith('libstd-'))
}

/**
 * Debian's compiler, which builds the standard library from Debian's sources.
 * @param {string} target
 */
function fromSource(target) {
  needDebian('rustc-web', 'cargo-web', 'rust-web-src')
  /** @type {NodeJS.ProcessEnv} */
  const env = { CARGO: '/usr/bin/cargo', RUSTC: '/usr/bin/rustc', RUSTC_BOOTSTRAP: '1' }
  // Debian leaves out the rust-objcopy and rust-lld that rustup's compiler comes with.
  if (target.includes('apple')) needDebian('rust-web-llvm')
  // Without its default features, the library leaves out the code that prints backtraces.
  if (!target.startsWith('wasm'))
    return { env, args: ['-Zbuild-std', '-Zbuild-std-features=panic-unwind'] }
  const version = spawnSync('/usr/bin/rustc', ['-vV'], { encoding: 'utf8' }).stdout
  const llvm = /LLVM version: (\d+)/.exec(version)?.[1]
  needDebian(`lld-${llvm}`)
  env[`CARGO_TARGET_${target.toUpperCase().replaceAll('-', '_')}_LINKER`] = `wasm-ld-${llvm}`
  return { env, args: ['-Zbuild-std=std,panic_abort'] }
}

/** Installs Zig if it is missing, and returns its path. */
export function needZig() {
  return join(needWheel('ziglang', '0.15.2'), 'ziglang/zig')
}

/**
 * Installs what is missing, and returns a cargo command that builds for `target`. Native targets
 * are linked by Zig, which carries the C library of each; WebAssembly does not need it.
 * @param {string} target A Rust target, such as `aarch64-apple-darwin` or `wasm32-unknown-unknown`.
 * @param {string[]} [rustflags] These replace any in the environment or in cargo's configuration.
 * @returns {Toolchain}
 */
export function toolchainFor(target, rustflags = []) {
  const isPrebuilt = target !== HOST && isInstalled(target)
  const compiler = isPrebuilt ? { env: { CARGO: 'cargo' }, args: [] } : fromSource(target)
  // Panic messages name source files, and should not show where this machine keeps them.
  const remaps = [
    `--remap-path-prefix=${process.env.CARGO_HOME ?? join(homedir(), '.cargo')}=cargo`,
    `--remap-path-prefix=${resolve()}=nearish`,
    '--remap-path-prefix=/usr/lib/rustlib/src=rustlib',
    '--remap-path-prefix=/usr/src=rustlib',
  ]
  const env = {
    ...process.env,
    ...compiler.env,
    CARGO_TARGET_DIR: TARGET_DIR,
    CARGO_ENCODED_RUSTFLAGS: [...remaps, ...rustflags].join('\x1f'),
  }
  const output = join(TARGET_DIR, target)
  if (target.startsWith('wasm')) {
    const args = ['build', '--target', target, ...compiler.args]
    return { program: compiler.env.CARGO ?? 'cargo', args, env, output }
  }
  const versioned = target.endsWith('linux-gnu') ? `${target}.${GLIBC}` : target
  return {
    program: join(needWheel('cargo-zigbuild', '0.24.1'), 'bin/cargo-zigbuild'),
    args: ['zigbuild', '--target', versioned, ...compiler.args],
    env: {
      ...env,
      CARGO_ZIGBUILD_ZIG_PATH: needZig(),
      CARGO_ZIGBUILD_CACHE_DIR: join(TARGET_DIR, 'zigbuild'),
      ZIG_GLOBAL_CACHE_DIR: join(TARGET_DIR, 'zig'),
    },
    output,
  }
}
