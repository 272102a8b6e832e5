// Kinds of data that defeat careless codes or graphs. Each kind makes a function from a place in
// the stream, 0 to 1, to a vector. Queries are drawn from all along the stream.

import { clustered, gaussian, noise, seeded } from './vectors.js'

const scale = (vector, factor) => vector.map((value) => value * factor)

export const AWKWARD = {
  'plain noise':
    ({ random, dim }) =>
    () =>
      noise(random, dim),
  'a large common offset':
    ({ draw }) =>
    () =>
      draw().map((value) => value + 1e4),
  'tiny values':
    ({ draw }) =>
    () =>
      scale(draw(), 1e-6),
  'values near the least float':
    ({ draw }) =>
    () =>
      scale(draw(), 1e-30),
  'huge values':
    ({ draw }) =>
    () =>
      scale(draw(), 1e30),
  'an early outlier':
    ({ draw }) =>
    (at) =>
      at === 0 ? scale(draw(), 1e6) : draw(),
  'scattered outliers':
    ({ draw, random }) =>
    () =>
      scale(draw(), random() < 0.01 ? 1e3 : 1),
  'a drifting stream':
    ({ draw }) =>
    (at) =>
      draw().map((value, i) => value + 200 * at * Math.sin(i)),
  'a growing stream':
    ({ draw }) =>
    (at) =>
      scale(draw(), 1000 ** at),
  'a sudden shift':
    ({ draw }) =>
    (at) =>
      draw().map((value) => value + (at > 0.8 ? 1e3 : 0)),
  'a random walk': ({ random, dim, count }) => {
    let place = noise(random, dim)
    const path = Array.from({ length: count }, () => {
      place = place.map((value) => value + gaussian(random))
      return place
    })
    return (at) => path[Math.floor(at * count)].map((value) => value + gaussian(random))
  },
  'one dominant dimension':
    ({ draw, random }) =>
    () =>
      draw().with(3, 1e3 * gaussian(random)),
  'one huge constant dimension':
    ({ draw }) =>
    () =>
      draw().with(3, 1e4),
  'unequal norms':
    ({ draw, random }) =>
    () =>
      scale(draw(), Math.exp(gaussian(random))),
  'norms over twelve decades':
    ({ draw, random }) =>
    () =>
      scale(draw(), 10 ** (12 * random() - 6)),
  'two scales mixed':
    ({ draw, random }) =>
    () =>
      scale(draw(), random() < 0.5 ? 1e-3 : 1e3),
  'tight clusters':
    ({ inCluster }) =>
    () =>
      inCluster(undefined, 1e-3),
  'clusters in order':
    ({ inCluster }) =>
    (at) =>
      inCluster(Math.floor(at * 40), 0.3),
  'near copies': ({ draw, random, count }) => {
    const originals = Array.from({ length: count / 50 }, () => draw())
    const pick = () => originals[Math.floor(random() * originals.length)]
    return () => pick().map((value) => value + 1e-3 * gaussian(random))
  },
  'sparse rows':
    ({ random, dim }) =>
    () => {
      const row = new Float32Array(dim)
      for (let i = 0; i < 4; i++) row[Math.floor(random() * dim)] = random() + 0.01
      return row
    },
}

export function awkward(kind, { count, dim, queries = 100, seed = 1, shape = 'clusters' }) {
  const random = seeded(seed)
  const inCluster = clustered(dim, seed + 1)
  const draw = shape === 'clusters' ? inCluster : () => noise(random, dim)
  const next = AWKWARD[kind]({ random, dim, count, draw, inCluster })
  return {
    vectors: Array.from({ length: count }, (_, row) => next(row / count)),
    queries: Array.from({ length: queries }, () => next(random())),
  }
}
