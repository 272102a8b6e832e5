/** The integers from `start` on, which are the quickest items to make and to send. */
export function range(count, start = 0) {
  const items = new Uint32Array(count)
  for (let i = 0; i < count; i++) items[i] = start + i
  return items
}

export function sum(numbers) {
  let total = 0
  for (let i = 0; i < numbers.length; i++) total += numbers[i]
  return total
}

const absent = range(1e6, 2 ** 31)

/** The share of `probes` items, none of them added, that a filter says it has. */
export function falseRate(filter, probes) {
  let hits = 0
  for (let done = 0; done < probes; done += absent.length) {
    const items = done === 0 ? absent : range(absent.length, 2 ** 31 + done)
    hits += sum(filter.hasMany(items.subarray(0, probes - done)))
  }
  return hits / probes
}

/** Enough probes to expect `hits` at this rate, and the most that chance allows the measure to be. */
export function trial(errorRate, hits = 2000) {
  const probes = Math.ceil(Math.min(hits / errorRate, 1e7))
  return { probes, bound: errorRate + 3 * Math.sqrt(errorRate / probes) }
}
