// Subclasses that override with the signatures of version 1.

import {
  AtomPool,
  BloomFilter,
  type BloomFilterInfo,
  CountMinSketch,
  CuckooFilter,
  type Hit,
  type Item,
  type Items,
  type Key,
  type KeyType,
  NearishError,
  type SearchOptions,
  TDigest,
  TopK,
  type Vector,
  VectorIndex,
  type VectorRecord,
} from 'nearish'

export class Seen extends BloomFilter {
  constructor(readonly label: string) {
    super({ capacity: 10 })
  }
  static override fromBytes(bytes: Uint8Array): BloomFilter {
    return BloomFilter.fromBytes(bytes)
  }
  override get size(): number {
    return super.size
  }
  override add(item: Item): boolean {
    return super.add(item)
  }
  override has(item: Item): boolean {
    return super.has(item)
  }
  override merge(other: BloomFilter): void {
    super.merge(other)
  }
  override info(): BloomFilterInfo & { label: string } {
    return { ...super.info(), label: this.label }
  }
  override clone(): BloomFilter {
    return super.clone()
  }
}
new Seen('a').merge(new BloomFilter())
new BloomFilter().merge(new Seen('a'))

export class Active extends CuckooFilter {
  override add(item: Item): void {
    super.add(item)
  }
  override hasMany(items: Items): Uint8Array {
    return super.hasMany(items)
  }
  override clone(): CuckooFilter {
    return super.clone()
  }
}
new Active().merge(new CuckooFilter())

export class Views extends CountMinSketch {
  override add(item: Item, count?: number): number {
    return super.add(item, count)
  }
  override close(): void {
    super.close()
  }
}

export class Latency extends TDigest {
  override quantile(q: number): number
  override quantile(qs: Iterable<number>): number[]
  override quantile(q: number | Iterable<number>): number | number[] {
    return typeof q === 'number' ? super.quantile(q) : super.quantile(q)
  }
}

export class Leaders extends TopK {
  override add(item: Item, count?: number): string | null {
    return super.add(item, count)
  }
  override list(): { item: string; count: number }[] {
    return super.list().map(({ item, count }) => ({ item, count }))
  }
}

export class Songs<K extends KeyType> extends VectorIndex<K> {
  override upsert(record: VectorRecord<K>): void {
    super.upsert(record)
  }
  override keys(): IterableIterator<Key<K>> {
    return super.keys()
  }
  override search(vector: Vector, options?: SearchOptions): Hit<K>[] {
    return super.search(vector, options)
  }
  override save(path: string | URL): Promise<void> {
    return super.save(path)
  }
}
is<VectorIndex<'number'>>(new Songs({ dim: 2, keyType: 'number' }))

export class Names extends AtomPool {
  override atom(text: string): number {
    return super.atom(text.toLowerCase())
  }
}

export class Full extends NearishError {
  constructor() {
    super('FULL', 'there is no room')
  }
}
