// Builds the tarball for release, with an addon for every platform. For Debian 12 on x86-64.

import { rmSync } from 'node:fs'
import { relative } from 'node:path'
import { buildAddon, TARGETS } from './release/addons.mjs'
import { packTarball, TARBALL } from './release/tarball.mjs'
import { run } from './shell.mjs'

// A build that fails must not leave an older tarball to be taken for its own.
rmSync(TARBALL, { force: true })

run('npm run build:wasm')

const addons = new Map(Object.entries(TARGETS).map(([name, target]) => [name, buildAddon(target)]))
const { size, files } = packTarball(addons)

/** @type {(path: string, bytes: number) => void} */
const show = (path, bytes) => console.log(`${(bytes / 1e6).toFixed(2).padStart(6)} MB  ${path}`)
for (const file of files.filter(({ path }) => path.startsWith('native/')))
  show(file.path, file.size)
show(relative('.', TARBALL), size)
