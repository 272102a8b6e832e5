/** A seeded stream of numbers in [0, 1): a Weyl sequence through MurmurHash3's finaliser. */
export function seeded(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x2545f491)
  return () => {
    state = (state + 0x9e3779b9) | 0
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
  }
}

export function gaussian(random: () => number): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
}

export function shuffled<Item>(items: readonly Item[], seed: number): Item[] {
  const random = seeded(seed)
  const drawn = items.map((item) => ({ item, draw: random() }))
  return drawn.sort((a, b) => a.draw - b.draw).map(({ item }) => item)
}

/** Draws from `items`, the nth of which has a chance in proportion to 1 / n^exponent. */
export function zipf<Item>(items: readonly Item[], count: number, exponent = 1, seed = 1): Item[] {
  let sum = 0
  const sums = items.map((_, rank) => {
    sum += (rank + 1) ** -exponent
    return sum
  })
  const random = seeded(seed)
  return Array.from({ length: count }, () => {
    const draw = random() * sum
    let [low, high] = [0, sums.length - 1]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((sums[middle] as number) > draw) high = middle
      else low = middle + 1
    }
    return items[low] as Item
  })
}

/** Each item with its count, commonest first. */
export function tally<Item>(stream: Iterable<Item>): [Item, number][] {
  const counts = new Map<Item, number>()
  for (const item of stream) counts.set(item, (counts.get(item) ?? 0) + 1)
  return [...counts].sort((a, b) => b[1] - a[1])
}
