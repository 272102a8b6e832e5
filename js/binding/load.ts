// Chooses between the addon and WebAssembly, and loads the one chosen.

import type * as Binding from '../../native/binding.js'
import { NearishError } from '../errors.js'
import { invalid } from '../input/messages.js'
import { loadBinary } from '../runtime/addon.js'
import { requestedBackend, warnOfFallback } from '../runtime/backend.js'
import { files } from '../runtime/files.js'
import { loadWasmModule } from '../runtime/wasm-module.js'
import { instantiate } from './wasm/index.js'

/** The form in which the Rust core runs: a native addon, or WebAssembly. */
export type Backend = 'native' | 'wasm'

export interface Loaded {
  backend: Backend
  addon: typeof Binding
}

function loadWasm(): Loaded {
  try {
    const addon = instantiate(loadWasmModule(), files)
    return { backend: 'wasm', addon }
  } catch (cause) {
    const reason = String(Object(cause).message).split('\n')[0]
    const message = `nearish could not load its WebAssembly module (${reason}).`
    throw new NearishError('NATIVE_UNAVAILABLE', message, { cause })
  }
}

function fallBack(failure: NearishError): Loaded {
  let loaded: Loaded
  try {
    loaded = loadWasm()
  } catch (error) {
    const message = `${failure.message} Also, ${(error as NearishError).message}`
    throw new NearishError('NATIVE_UNAVAILABLE', message, { cause: failure.cause })
  }
  warnOfFallback(failure.message)
  return loaded
}

export function load(): Loaded {
  const requested = requestedBackend()
  if (requested === 'wasm') return loadWasm()
  if (requested !== undefined && requested !== 'native') {
    throw invalid('NEARISH_BACKEND', "'native' or 'wasm'", requested)
  }
  try {
    return { backend: 'native', addon: loadBinary() }
  } catch (failure) {
    if (requested === 'native') throw failure
    return fallBack(failure as NearishError)
  }
}
