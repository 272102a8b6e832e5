import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { unlessFresh } from './freshness.mjs'
import { run } from './shell.mjs'

const QUIET = '--no-audit --no-fund --loglevel=error'

/** Installs the tools that build and test the package. */
export function installTools() {
  // `npm install` ends by running `prepare`, which must not start it over.
  const justInstalled =
    /^(install|ci)$/.test(process.env.npm_command ?? '') && existsSync('node_modules/tsup')
  unlessFresh('node_modules/.installed', ['package-lock.json'], () => {
    if (!justInstalled) run(`npm ci --include=dev --ignore-scripts ${QUIET}`)
  })
}

/**
 * Installs a folder whose packages are pinned in its package.json and need their install scripts.
 * @param {string} folder
 */
export function installFolder(folder) {
  unlessFresh(join(folder, 'node_modules/.installed'), [join(folder, 'package.json')], () => {
    // npm would not run the scripts that an earlier install left out, as the one in .ci/run does.
    rmSync(join(folder, 'node_modules'), { recursive: true, force: true })
    run(`npm install ${QUIET}`, folder)
  })
}
