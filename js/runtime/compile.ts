import { fromBase64 } from './text.js'

declare const WebAssembly: { Module: new (bytes: Uint8Array) => object }

/** Compiles at once, so that a program needs no call to initialise the package. */
export function compile(base64: string): object {
  if (base64 === '') throw new Error('it has not been built: run `npm run build:wasm` in a clone')
  return new WebAssembly.Module(fromBase64(base64))
}
