import { gaussian, seeded } from '../../benches/datasets/random.js'

export { gaussian, seeded }

export const noise = (random, dim) => Float32Array.from({ length: dim }, () => gaussian(random))

export function randomVectors(count, dim, seed = 1) {
  const random = seeded(seed)
  return Array.from({ length: count }, () => noise(random, dim))
}

export const recordsOf = (vectors, prefix = 'r') =>
  vectors.map((vector, i) => ({ key: `${prefix}${i}`, vector }))

export const randomRecords = (count, dim, seed = 1) => recordsOf(randomVectors(count, dim, seed))

/** A source of vectors that are like embeddings: loose clusters. */
export function clustered(dim, seed = 1, clusters = 40) {
  const random = seeded(seed)
  const centres = randomVectors(clusters, dim, seed + 1000)
  return (cluster = Math.floor(random() * clusters), spread = 0.7) =>
    centres[cluster].map((value) => value + spread * gaussian(random))
}

export function flatten(vectors) {
  const flat = new Float32Array(vectors.length * vectors[0].length)
  for (const [row, vector] of vectors.entries()) flat.set(vector, row * vector.length)
  return flat
}
