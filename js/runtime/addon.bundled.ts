// `addon.ts` for a bundle that runs on a server. Most bundlers stop at the name of a .node file, so
// none is named here, and the addon is looked for when the program runs.

import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import Module from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, sep } from 'node:path'
import type * as Binding from '../../native/binding.js'
import carried from '../../native/nearish.addon.js'
import { noAddon, platformName } from './platform.js'
import { fromBase64 } from './text.js'

/** Names the sources of the addon that this façade was built for. */
declare const BUILD_ID: string
declare const __webpack_require__: unknown

/** From a copy of this very build that is installed where the program could have imported it. */
function installed(file: string): typeof Binding {
  // Bundlers would take over a call of `createRequire` that they could see.
  const create = Reflect.get(Module, 'createRequire')
  const load = create(realpathSync(process.argv[1] ?? process.execPath))
  const root = dirname(load.resolve('nearish/package.json'))
  if (load(`${root}/dist/build-id.json`) !== BUILD_ID) throw new Error('another build is installed')
  return load(`${root}/native/${file}`)
}

/** A package that was built without WebAssembly has its one addon carried in the bundle instead. */
function unpacked(file: string, text: string): typeof Binding {
  const folder = mkdtempSync(`${tmpdir()}${sep}nearish-`)
  const [path, module] = [`${folder}${sep}${file}`, { exports: {} }]
  try {
    writeFileSync(path, fromBase64(text))
    process.dlopen(module, path)
    return module.exports as typeof Binding
  } finally {
    // Windows keeps a library that is loaded.
    if (process.platform !== 'win32') rmSync(folder, { recursive: true, force: true })
  }
}

function setting(): string {
  if (process.env.NEXT_RUNTIME) return "put serverExternalPackages: ['nearish'] in next.config"
  if (typeof __webpack_require__ === 'function')
    return "set externals: /^nearish/, externalsType: 'node-commonjs'"
  return "use --external:nearish with esbuild, or ssr.external: ['nearish'] with Vite"
}

export function loadBinary(): typeof Binding {
  const file = `nearish.${platformName()}.node`
  try {
    try {
      return installed(file)
    } catch (cause) {
      const text = (carried as Record<string, string>)[file]
      if (!text) throw cause
      return unpacked(file, text)
    }
  } catch (cause) {
    throw noAddon(
      cause,
      `A bundle cannot carry it. For native speed, ${setting()}, and deploy the package beside the bundle.`,
    )
  }
}
