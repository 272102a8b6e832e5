// The one file that loads the addon.

import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import type * as Binding from '../native/binding.js'
import { isErrorCode, NearishError } from './errors.js'
import { platformName } from './platform.js'

export type Addon = typeof Binding
export type VectorHandle = ReturnType<Addon['vectorCreate']>
export type Job = Parameters<Addon['jobStep']>[0]

let addon: Addon | undefined

function load(): Addon {
  const platform = platformName()
  const path = fileURLToPath(new URL(`../native/nearish.${platform}.node`, import.meta.url))
  try {
    return createRequire(import.meta.url)(path)
  } catch (cause) {
    const reason = (cause instanceof Error ? cause.message : String(cause)).split('\n')[0]
    throw new NearishError(
      'NATIVE_UNAVAILABLE',
      `nearish could not load its binary for ${platform} (${reason}). Reinstall the package, or ` +
        'install Rust and run `npm run build` in a clone. A bundler must leave nearish external.',
      { cause },
    )
  }
}

/** Calls the addon, which is loaded on first use, and turns what it throws into our errors. */
export function native<Result>(call: (addon: Addon) => Result): Result {
  addon ??= load()
  try {
    return call(addon)
  } catch (cause) {
    const { code, message } = Object(cause)
    if (isErrorCode(code)) throw new NearishError(code, message)
    throw new NearishError('CORRUPT_DATA', `internal error: ${message}`, { cause })
  }
}
