// Packs the package from a staging folder, so that the clone never holds a foreign addon.

import { execFileSync } from 'node:child_process'
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { needDebian } from '../packages.mjs'

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const FOLDER = resolve('target/dist')
const MAX_BYTES = 12e6

export const TARBALL = join(FOLDER, `${manifest.name}-${manifest.version}.tgz`)

/**
 * @param {string} cwd
 * @param {string} option
 * @returns {{ size: number, files: { path: string, size: number }[] }}
 */
function npmPack(cwd, option) {
  const args = ['pack', '--json', '--ignore-scripts', option]
  return JSON.parse(execFileSync('npm', args, { cwd, encoding: 'utf8' }))[0]
}

/** Compresses the tarball again, and returns its size. It is still gzip, and smaller than zlib's. */
function squeeze() {
  needDebian('libdeflate-tools')
  const input = gunzipSync(readFileSync(TARBALL))
  const bytes = execFileSync('libdeflate-gzip', ['-12', '-c'], { input, maxBuffer: input.length })
  writeFileSync(TARBALL, bytes)
  return bytes.length
}

/**
 * Writes {@link TARBALL}. It holds what `npm pack` would, with these addons in place of the host's.
 * @param {Map<string, string>} addons The path of each platform's addon.
 */
export function packTarball(addons) {
  const stage = join(FOLDER, 'package')
  rmSync(stage, { recursive: true, force: true })
  for (const { path } of npmPack('.', '--dry-run').files) {
    if (!path.endsWith('.node')) cpSync(path, join(stage, path))
  }
  for (const [platform, path] of addons)
    cpSync(path, join(stage, `native/nearish.${platform}.node`))

  // Only a clone needs these, and npm warns of a `prepare` script even where it does not run it.
  const trimmed = { ...manifest, scripts: undefined, devDependencies: undefined, napi: undefined }
  writeFileSync(join(stage, 'package.json'), `${JSON.stringify(trimmed, null, 2)}\n`)

  const { files } = npmPack(stage, `--pack-destination=${FOLDER}`)
  const packed = { files, size: squeeze() }
  if (packed.size > MAX_BYTES) {
    rmSync(TARBALL)
    throw new Error(`The tarball has ${packed.size} bytes, and may have ${MAX_BYTES} at most.`)
  }
  return packed
}
