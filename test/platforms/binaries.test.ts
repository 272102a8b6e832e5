// What the tarball's addons ask of a system, read from their headers with LLVM's tools.

import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { needDebian } from '../../scripts/packages.mjs'
import { TARBALL } from '../../scripts/release/tarball.mjs'
import { ROOT, run } from '../support/programs.js'
import { checkSignature } from './code-signature.js'

const LINUX = ['linux-arm64-gnu', 'linux-arm64-musl', 'linux-x64-gnu', 'linux-x64-musl']
const PLATFORMS = ['darwin-arm64', 'darwin-x64', ...LINUX, 'win32-x64-msvc']

const folder = mkdtempSync(join(tmpdir(), 'nearish-tarball-'))
const addon = (platform) => join(folder, `package/native/nearish.${platform}.node`)
const llvm = (platform, tool, ...args) => run(`llvm-${tool}`, [...args, addon(platform)])
const captured = (text, pattern) => [...text.matchAll(pattern)].map(([, first]) => first)

beforeAll(async () => {
  needDebian('llvm')
  await run('tar', ['-xzf', TARBALL], { cwd: folder })
})

afterAll(() => rmSync(folder, { recursive: true }))

test('the tarball holds seven addons', () => {
  const names = readdirSync(join(folder, 'package/native')).filter((name) => name.endsWith('.node'))
  expect(names).toEqual(PLATFORMS.map((platform) => `nearish.${platform}.node`))
})

test.each(PLATFORMS)('%s names no folder of the machine that built it', (platform) => {
  const text = readFileSync(addon(platform), 'latin1')
  const folders = [ROOT, `${homedir()}/.`, '/usr/lib/rustlib', '/usr/src/rust']
  expect(folders.filter((each) => text.includes(each))).toEqual([])
})

test.each(LINUX)('%s needs only the C library', async (platform) => {
  const needed = captured(await llvm(platform, 'readelf', '--dynamic'), /NEEDED.*\[(.+)\]/g)
  const allowed = platform.endsWith('musl') ? /^libc\.so$/ : /^(lib(c|m|dl|pthread)\.so|ld-linux-)/
  expect(needed).not.toEqual([])
  expect(needed.filter((name) => !allowed.test(name))).toEqual([])
})

test.each(['linux-arm64-gnu', 'linux-x64-gnu'])('%s needs glibc 2.28 at most', async (platform) => {
  const symbols = captured(await llvm(platform, 'nm', '--dynamic'), / U (\S+)/g)
  // A symbol with no version is one that the linker did not find in that glibc.
  const isOldEnough = (symbol) => Number(/@GLIBC_2\.(\d+)/.exec(symbol)?.[1]) <= 28
  expect(symbols).toContainEqual(expect.stringMatching(/^malloc@/))
  expect(symbols.filter((symbol) => !isOldEnough(symbol))).toEqual([])
})

describe.each([
  ['darwin-arm64', 'ARM64'],
  ['darwin-x64', 'X86_64'],
])('%s', (platform, cpu) => {
  const headers = () => llvm(platform, 'objdump', '--macho', '--private-headers')

  test('is a library for its CPU and for macOS 11', async () => {
    const text = await headers()
    expect(text).toMatch(new RegExp(`MH_MAGIC_64 +${cpu} +ALL +\\S+ +DYLIB`))
    expect(text).toMatch(/platform macos\n +sdk .*\n +minos 11\.0\n/)
  })

  test('exports the entry point of Node-API', async () => {
    expect(await llvm(platform, 'objdump', '--macho', '--exports-trie')).toMatch(
      / _napi_register_module_v1$/m,
    )
    // Each function of the binding is registered by an initialiser, which the linker must keep.
    expect(await headers()).toContain('S_MOD_INIT_FUNC_POINTERS')
  })

  test('links only to the system, and looks up Node-API in its host', async () => {
    const text = await headers()
    const libraries = captured(text, /LC_LOAD_\w*DYLIB\n.*\n +name (\S+)/g)
    expect(libraries).toContain('/usr/lib/libSystem.B.dylib')
    expect(
      libraries.filter((path) => !/^\/usr\/lib\/lib(System|iconv|charset)\./.test(path)),
    ).toEqual([])
    expect(text).not.toContain('LC_RPATH')

    // The linker leaves any symbol that it cannot find to be looked up, which would fail on a Mac.
    const symbols = (await llvm(platform, 'nm', '-m', '--undefined-only')).trim().split('\n')
    expect(symbols.filter((line) => !/\(from libSystem(\.B)?\)$/.test(line))).toEqual([])
    expect(symbols).toContainEqual(expect.stringContaining(' _dlsym '))
    expect(readFileSync(addon(platform)).includes('napi_create_function\0')).toBe(true)
  })

  // Only Apple's own CPUs refuse code that is not signed.
  test.runIf(cpu === 'ARM64')('has an ad hoc signature that matches every page', async () => {
    const [, offset, size] = /LC_CODE_SIGNATURE\n.*\n +dataoff (\d+)\n +datasize (\d+)/
      .exec(await headers())
      .map(Number)
    const file = readFileSync(addon(platform))
    expect(offset + size).toBe(file.length)
    expect(checkSignature(file, offset)).toEqual({
      adHoc: true,
      signedBytes: offset,
      wrongPages: [],
    })
    file[0] ^= 1
    expect(checkSignature(file, offset).wrongPages).toEqual([0])
  })
})

test('the Windows addon imports only from DLLs that come with Windows 10', async () => {
  const text = await llvm('win32-x64-msvc', 'readobj', '--coff-imports', '--coff-exports')
  const imported = captured(text, /Import \{\n +Name: (\S+)/g).map((name) => name.toLowerCase())
  const system = /^(kernel32|ntdll|ucrtbase|bcryptprimitives|api-ms-win-(core|crt)-[\w-]+)\.dll$/
  expect(imported).toContain('kernel32.dll')
  expect(imported.filter((name) => !system.test(name))).toEqual([])
  expect(captured(text, /Export \{\n.*\n +Name: (\S+)/g)).toContain('napi_register_module_v1')
})

test.each(PLATFORMS)(
  "%s uses the system's memory routines, not Zig's slower ones",
  async (platform) => {
    const listing = {
      darwin: ['nm', '--undefined-only'],
      linux: ['nm', '--dynamic', '--undefined-only'],
      win32: ['readobj', '--coff-imports'],
    }[platform.split('-')[0]]
    const imported = captured(await llvm(platform, ...listing), /\b_?(mem(cmp|cpy|move|set))\b/g)
    expect(imported.sort()).toEqual(['memcmp', 'memcpy', 'memmove', 'memset'])
  },
)
