// The one file that loads the addon and the WebAssembly module.

import type * as Binding from '../../native/binding.js'
import { NearishError } from '../errors.js'
import { platformName } from './platform.js'
import { fromBase64 } from './text.js'

/** Each name is spelt out, and inside the `try`, so that a bundler can follow those that exist. */
export function loadBinary(): typeof Binding {
  const platform = platformName()
  try {
    switch (platform) {
      case 'linux-x64-gnu':
        return require('../native/nearish.linux-x64-gnu.node')
      case 'linux-x64-musl':
        return require('../native/nearish.linux-x64-musl.node')
      case 'linux-arm64-gnu':
        return require('../native/nearish.linux-arm64-gnu.node')
      case 'linux-arm64-musl':
        return require('../native/nearish.linux-arm64-musl.node')
      case 'darwin-arm64':
        return require('../native/nearish.darwin-arm64.node')
      case 'darwin-x64':
        return require('../native/nearish.darwin-x64.node')
      case 'win32-x64-msvc':
        return require('../native/nearish.win32-x64-msvc.node')
      default:
        // A platform that we ship no binary for may have built its own.
        return module.require(`../native/nearish.${platform}.node`)
    }
  } catch (cause) {
    const reason = (cause instanceof Error ? cause.message : String(cause)).split('\n')[0]
    throw new NearishError(
      'NATIVE_UNAVAILABLE',
      `nearish could not load its binary for ${platform} (${reason}). Reinstall the package, or ` +
        'install Rust and run `npm run build` in a clone. A bundler must copy .node files.',
      { cause },
    )
  }
}

/** Read only when asked for, so that a program that has the addon pays nothing for it. */
export function loadWasmBytes(): Uint8Array {
  const text: string = require('../native/nearish.wasm.cjs')
  if (text === '') throw new Error('it has not been built: run `npm run build:wasm` in a clone')
  return fromBase64(text)
}
