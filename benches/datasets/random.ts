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
