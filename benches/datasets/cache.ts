// Data is fetched or computed once, and kept in benches/data.

import { execFileSync } from 'node:child_process'
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export function dataPath(...names: string[]): string {
  const folder = fileURLToPath(new URL('../data', import.meta.url))
  mkdirSync(folder, { recursive: true })
  return join(folder, ...names)
}

/** The bytes that `make` gives, in a buffer of their own. */
export function cached(name: string, make: () => ArrayBufferView): ArrayBuffer {
  const path = dataPath(name)
  if (!existsSync(path)) {
    console.error(`making ${name}`)
    const { buffer, byteOffset, byteLength } = make()
    writeFileSync(`${path}.part`, new Uint8Array(buffer, byteOffset, byteLength))
    renameSync(`${path}.part`, path)
  }
  return new Uint8Array(readFileSync(path)).buffer
}

/** The path of a file from a Debian package, which is unpacked here rather than installed. */
export function debianFile(name: string, file: string): string {
  const path = dataPath(name, file)
  if (existsSync(path)) return path
  const cwd = dataPath(`${name}.part`)
  rmSync(cwd, { recursive: true, force: true })
  mkdirSync(cwd)
  try {
    execFileSync('apt-get', ['download', name], { cwd, stdio: ['ignore', 2, 2] })
    execFileSync('dpkg-deb', ['-x', ...readdirSync(cwd), 'root'], { cwd })
  } catch (cause) {
    const remedy = `Run "apt-get update", or unpack that package by hand so that ${path} exists.`
    throw new Error(`Could not fetch Debian's ${name}. ${remedy}`, { cause })
  }
  renameSync(join(cwd, 'root'), dataPath(name))
  rmSync(cwd, { recursive: true })
  return path
}
