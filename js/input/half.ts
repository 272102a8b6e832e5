// IEEE 754 half-precision floats, which Node 20 has no array for.

let table: Float32Array | undefined

function halfValue(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023]
  const sign = bits >> 15 ? -1 : 1
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24)
}

export function fromHalves(halves: Uint16Array): Float32Array {
  table ??= new Float32Array(2 ** 16).map((_, bits) => halfValue(bits))
  const floats = new Float32Array(halves.length)
  for (let i = 0; i < halves.length; i++) floats[i] = table[halves[i] as number] as number
  return floats
}

/** The bits of the nearest half, or of the even one where two are as near. */
export function toHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00
  const [sign, size] = [value < 0 || Object.is(value, -0) ? 0x8000 : 0, Math.abs(value)]
  if (size >= 65_520) return sign | 0x7c00
  // How many doublings `size` is above the least normal half.
  const exponent = Math.max(0, 31 - Math.clz32(size * 2 ** 14))
  // Adding 2⁵² leaves no bits for a fraction, so the addition itself rounds.
  const steps = (size * 2 ** 24) / (1 << exponent) + 2 ** 52 - 2 ** 52
  return sign | ((exponent << 10) + steps)
}
