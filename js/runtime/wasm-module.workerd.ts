// `wasm-module.ts` for Cloudflare's runtime, which compiles only what a program imports.

import module from '../../native/nearish.wasm'

export function loadWasmModule(): object {
  return module
}
