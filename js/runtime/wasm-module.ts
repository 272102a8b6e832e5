import { compile } from './compile.js'

/** Read only when asked for, so that a program that has the addon pays nothing for it. */
export function loadWasmModule(): object {
  return compile(require('../native/nearish.wasm.cjs'))
}
