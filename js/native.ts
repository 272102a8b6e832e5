// The one file that loads the addon.

import type * as Binding from '../native/binding.js'
import { isErrorCode, NearishError } from './errors.js'
import { platformName } from './platform.js'

export type Addon = typeof Binding
export type Handle = Parameters<Addon['structureClose']>[0]
export type Job = Parameters<Addon['jobStep']>[0]

let addon: Addon | undefined

/** Each name is spelt out, and inside the `try`, so that a bundler can follow those that exist. */
function load(): Addon {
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

/** The addon, which is loaded on first use. What it throws must go through {@link translate}. */
export function loadAddon(): Addon {
  addon ??= load()
  return addon
}

/** What the addon threw, as one of our errors or one like the runtime's own for files. */
export function translate(cause: unknown): Error {
  const { code, message } = Object(cause)
  if (isErrorCode(code)) return new NearishError(code, message)
  if (/^E[A-Z]+$/.test(code)) return Object.assign(new Error(message), { code })
  return new NearishError('CORRUPT_DATA', `internal error: ${message}`, { cause })
}

export function native<Result>(call: (addon: Addon) => Result): Result {
  const loaded = loadAddon()
  try {
    return call(loaded)
  } catch (cause) {
    throw translate(cause)
  }
}
