// Calls into the binary, and what they throw.

import type * as Binding from '../../native/binding.js'
import { isErrorCode, NearishError } from '../errors.js'
import { type Backend, type Loaded, load } from './load.js'

export type Addon = typeof Binding
export type Handle = Parameters<Addon['structureClose']>[0]
export type Job = Parameters<Addon['jobStep']>[0]

let chosen: Loaded | undefined

/** The addon, which is loaded on first use. What it throws must go through {@link translate}. */
export function loadAddon(): Addon {
  chosen ??= load()
  return chosen.addon
}

/**
 * Returns the backend of this thread, and loads it if need be. WebAssembly runs where no addon
 * loads, unless the environment variable `NEARISH_BACKEND` names one of the two.
 */
export function backend(): Backend {
  chosen ??= load()
  return chosen.backend
}

const systemErrors = new WeakSet<object>()

/** Whether the addon met this error in the file system. A user's own may have the same code. */
export function isSystemError(error: unknown): boolean {
  return systemErrors.has(error as object)
}

/** What the addon threw, as one of our errors or one like the runtime's own for files. */
export function translate(cause: unknown): Error {
  const { code, message } = Object(cause)
  if (isErrorCode(code) && code !== 'INTERNAL') return new NearishError(code, message)
  if (/^E[A-Z]+$/.test(code)) {
    const error = Object.assign(new Error(message), { code })
    systemErrors.add(error)
    return error
  }
  const text = `internal error: ${message}. This is a fault in nearish, not in your data; please report it`
  return new NearishError('INTERNAL', text, { cause })
}

export function native<Result>(call: (addon: Addon) => Result): Result {
  const loaded = loadAddon()
  try {
    return call(loaded)
  } catch (cause) {
    throw translate(cause)
  }
}
