// Plain arithmetic, which the index's answers are held against.

export function distance(metric, a, b) {
  let [gap, dot, aa, bb] = [0, 0, 0, 0]
  for (let i = 0; i < a.length; i++) {
    gap += (a[i] - b[i]) ** 2
    dot += a[i] * b[i]
    aa += a[i] * a[i]
    bb += b[i] * b[i]
  }
  if (metric === 'l2') return gap
  return metric === 'ip' ? 1 - dot : 1 - dot / Math.sqrt(aa * bb)
}

/** The `k` nearest of `records`, as hits. */
export function nearest(metric, records, query, k = 10) {
  const hits = records.map(({ key, vector }) => ({
    key,
    distance: distance(metric, query, vector),
  }))
  return hits.sort((a, b) => a.distance - b.distance).slice(0, k)
}

/** The share of the true nearest that were found. A row that ties with the last of them counts. */
export function recall(found, truths) {
  let [right, total] = [0, 0]
  truths.forEach((truth, query) => {
    const keys = new Set(truth.map((hit) => hit.key))
    const border = truth.at(-1)?.distance
    right += found[query].filter((hit) => keys.has(hit.key) || hit.distance === border).length
    total += truth.length
  })
  return right / total
}

export const keysOf = (hits) => hits.map((hit) => hit.key)
