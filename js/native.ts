// The one file that loads the addon.

import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import type * as Binding from '../native/binding.js'
import { isErrorCode, NearishError } from './errors.js'
import { platformName } from './platform.js'

export type Addon = typeof Binding
export type Handle = Parameters<Addon['structureClose']>[0]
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
