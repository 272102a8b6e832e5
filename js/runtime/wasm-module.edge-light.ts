// `wasm-module.ts` for the edge runtime of Next.js and Vercel, which compiles only what a program imports.

import module from '../../native/nearish.wasm?module'

export function loadWasmModule(): object {
  return module
}
