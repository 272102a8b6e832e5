// Text to bytes and back. Buffer does each of these faster than the web's own classes.

import { Buffer } from 'node:buffer'
import { bufferOf } from './buffer.js'

export { isUtf8 } from 'node:buffer'

/** Room that {@link encodeInto} and {@link decodeText} are quickest on. It may hold old data. */
export function textRoom(length: number): Uint8Array {
  return Buffer.allocUnsafe(length)
}

/** As UTF-8, in which a lone surrogate is U+FFFD. The bytes may share their buffer with others. */
export function encodeText(text: string): Uint8Array {
  return Buffer.from(text)
}

export function encodedLength(text: string): number {
  return Buffer.byteLength(text)
}

/** Writes `text` as UTF-8 where there is room for it, and gives its length. */
export function encodeInto(text: string, bytes: Uint8Array, start: number): number {
  return bufferOf(bytes).write(text, start)
}

/** A leading U+FEFF is part of the text. */
export function decodeText(bytes: Uint8Array, start?: number, end?: number): string {
  return bufferOf(bytes).toString('utf8', start, end)
}

export function toBase64(bytes: Uint8Array): string {
  return bufferOf(bytes).toString('base64')
}

/** Text that is not base64 gives bytes that do not encode to it. */
export function fromBase64(text: string): Uint8Array {
  return Buffer.from(text, 'base64')
}
