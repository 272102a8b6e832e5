// `text.ts` for browsers and edge runtimes.

const encoder = new TextEncoder()
const decoder = new TextDecoder('utf-8', { ignoreBOM: true })
/** A multiple of 3, so that the pieces' base64 can be joined. */
const PIECE = 3 << 12

/** A decoder refuses shared memory. */
function unshared(bytes: Uint8Array): Uint8Array {
  return bytes.buffer[Symbol.toStringTag] === 'ArrayBuffer' ? bytes : new Uint8Array(bytes)
}

export function isUtf8(bytes: Uint8Array): boolean {
  const text = decodeText(bytes)
  if (!text.includes('\ufffd')) return true
  const again = encodeText(text)
  return again.length === bytes.length && again.every((byte, at) => byte === bytes[at])
}

export function textRoom(length: number): Uint8Array {
  return new Uint8Array(length)
}

export function encodeText(text: string): Uint8Array {
  return encoder.encode(text)
}

export function encodedLength(text: string): number {
  return encoder.encode(text).length
}

export function encodeInto(text: string, bytes: Uint8Array, start: number): number {
  return encoder.encodeInto(text, bytes.subarray(start)).written
}

export function decodeText(bytes: Uint8Array, start?: number, end?: number): string {
  return decoder.decode(unshared(bytes.subarray(start, end)))
}

export function toBase64(bytes: Uint8Array): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += PIECE)
    text += btoa(String.fromCharCode(...bytes.subarray(at, at + PIECE)))
  return text
}

export function fromBase64(text: string): Uint8Array {
  let binary = ''
  try {
    binary = atob(text)
  } catch {
    // No bytes at all do not encode to it either.
  }
  const bytes = new Uint8Array(binary.length)
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at)
  return bytes
}
