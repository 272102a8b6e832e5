// Node's Buffer, which the clients of a server speak in.

import { Buffer } from 'node:buffer'

export { Buffer }

/** The bytes of a view, not copied. */
export function bufferOf(view: ArrayBufferView): Buffer {
  if (view instanceof Buffer) return view
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength)
}
