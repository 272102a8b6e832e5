// For the fuzz tests. FUZZ_SCALE multiplies their runs, and FUZZ_SEED gives them other inputs.

import { seeded } from './vectors.js'

export const SCALE = Number(process.env.FUZZ_SCALE ?? 1)
export const random = seeded(Number(process.env.FUZZ_SEED ?? 1))
export const below = (end) => Math.floor(random() * end)
export const oneOf = (choices) => choices[below(choices.length)]

/** A copy of `list` with a few of its parts replaced, dropped, repeated or cut off. */
export function damaged(list, replacement) {
  const parts = [...list]
  for (let count = 1 + below(3); count > 0; count--) {
    const at = below(parts.length)
    oneOf([
      () => parts.splice(at, 1, replacement(parts[at])),
      () => parts.splice(at, 1, replacement(parts[at])),
      () => parts.splice(at, 0, replacement(parts[at])),
      () => parts.splice(at, 1 + below(2)),
      () => parts.splice(at, 0, ...parts.slice(at, at + below(8))),
      () => parts.splice(at + below(parts.length)),
    ])()
  }
  return parts
}

export const damagedBytes = (bytes) =>
  Buffer.from(damaged(bytes, () => oneOf([0, 1, 127, 128, 255, below(256)])))
