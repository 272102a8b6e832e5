// `random.ts` for browsers, which hide `crypto.randomUUID` from a page that is not served securely.

export function randomUuid(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16))
  // The version and the variant of RFC 9562.
  const marked = bytes.map((byte, at) =>
    at === 6 ? (byte & 0x0f) | 0x40 : at === 8 ? (byte & 0x3f) | 0x80 : byte,
  )
  const digits = Array.from(marked, (byte) => byte.toString(16).padStart(2, '0')).join('')
  return digits.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}
