import { join } from 'node:path'
import { unlessFresh } from './freshness.mjs'
import { run } from './shell.mjs'

const QUIET = '--no-audit --no-fund --loglevel=error'

/** Installs the tools that build and test the package. */
export function installTools() {
  unlessFresh('node_modules/.installed', ['package-lock.json'], () =>
    run(`npm ci --include=dev --ignore-scripts ${QUIET}`),
  )
}

/**
 * Installs a folder whose packages are pinned in its package.json and need their install scripts.
 * @param {string} folder
 */
export function installFolder(folder) {
  unlessFresh(join(folder, 'node_modules/.installed'), [join(folder, 'package.json')], () =>
    run(`npm install ${QUIET}`, folder),
  )
}
