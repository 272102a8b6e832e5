// Plain arithmetic, which the index's answers are held against.

function squaredGap(a, b) {
  let sum = 0
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) * (a[i] - b[i])
  return sum
}

function dot(a, b) {
  let sum = 0
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i]
  return sum
}

export function distance(metric, a, b) {
  if (metric === 'l2') return squaredGap(a, b)
  return metric === 'ip' ? 1 - dot(a, b) : 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b))
}

/** The `k` nearest of `records`, as hits. Of rows that tie, the earlier comes first. */
export function nearest(metric, records, query, k = 10) {
  const distances = new Float64Array(records.length)
  for (let row = 0; row < records.length; row++)
    distances[row] = distance(metric, query, records[row].vector)
  // Sorting bare numbers is many times quicker than sorting a hit for every row.
  const border = distances.toSorted()[k - 1] ?? Infinity
  const hits = []
  for (let row = 0; row < records.length; row++)
    if (!(distances[row] > border)) hits.push({ key: records[row].key, distance: distances[row] })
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
