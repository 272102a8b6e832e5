// Loads the addon from the package.

import type * as Binding from '../../native/binding.js'
import { noAddon, platformName } from './platform.js'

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
    throw noAddon(
      cause,
      'Reinstall the package, or install Rust and run `npm run build` in a clone.',
    )
  }
}
