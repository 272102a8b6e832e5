// Brotli, by the runtime's own zlib. Only server runtimes import this.

import { brotliDecompressSync } from 'node:zlib'

/** Throws if the data is damaged, or if there would be more than `most` bytes. */
export function unbrotli(bytes: Uint8Array, most: number): Uint8Array {
  return brotliDecompressSync(bytes, { maxOutputLength: most })
}
