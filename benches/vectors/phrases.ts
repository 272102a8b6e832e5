import { seeded } from '../datasets/random.js'
import type { VectorSet } from '../datasets/vectors.js'

/** More rows than a set has: each is the sum of two, as a short phrase is of its words. */
export function phrases(
  { vectors, dim, count: words }: VectorSet,
  count: number,
  seed: number,
): Float32Array {
  const [random, out] = [seeded(seed), new Float32Array(count * dim)]
  for (let row = 0; row < 2 * count; row++) {
    const [from, to] = [Math.floor(random() * words) * dim, (row >> 1) * dim]
    for (let i = 0; i < dim; i++)
      out[to + i] = (out[to + i] as number) + (vectors[from + i] as number)
  }
  return out
}
