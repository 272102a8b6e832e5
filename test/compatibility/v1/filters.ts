import type { Vector as ArrowVector } from 'apache-arrow'
import {
  BloomFilter,
  type BloomFilterInfo,
  type BloomFilterOptions,
  CuckooFilter,
  type CuckooFilterInfo,
  type CuckooFilterOptions,
  type DumpChunk,
  type Item,
  type Items,
} from 'nearish'

const item = some<string | Uint8Array | number | bigint>()
const items = some<Iterable<typeof item> | Int32Array | BigUint64Array | ArrowVector>()
const chunks = some<Iterable<{ iterator: number; chunk: Uint8Array }>>()
is<Item>(item)
is<Items>(items)
is<DumpChunk>({ iterator: some<number>(), chunk: some<Uint8Array>() })

const common = {
  capacity: maybe<number>(),
  errorRate: maybe<number>(),
  expansion: maybe<number>(),
  layout: maybe<'native' | 'redis'>(),
  seed: maybe<number>(),
  maxBytes: maybe<number>(),
}
const bloomOptions = {
  ...common,
  scaling: maybe<boolean>(),
  tighteningRatio: maybe<number>(),
  validateScaleTo: maybe<number>(),
}
const cuckooOptions = { ...common, bucketSize: maybe<number>(), maxIterations: maybe<number>() }

// An object with properties to spare is assignable, so the names are checked apart from the types.
is<keyof BloomFilterOptions>(some<keyof typeof bloomOptions>())
is<keyof CuckooFilterOptions>(some<keyof typeof cuckooOptions>())
is<BloomFilterOptions[]>([{}, bloomOptions])
is<CuckooFilterOptions[]>([{}, cuckooOptions])

const bloom = new BloomFilter(maybe<BloomFilterOptions>())
is<BloomFilter>(BloomFilter.fromChunks(chunks))
is<boolean>(bloom.add(item))
is<void>(bloom.merge(some<BloomFilter>()))
is<BloomFilterInfo>(bloom.info())
is<{
  initialCapacity: number
  maxScaledCapacity: number
  errorRate: number
  scaling: boolean
  tighteningRatio: number
}>(some<BloomFilterInfo>())

const cuckoo = new CuckooFilter(maybe<CuckooFilterOptions>())
is<CuckooFilter>(CuckooFilter.fromChunks(chunks))
is<void>(cuckoo.add(item))
is<boolean>(cuckoo.addIfAbsent(item))
is<number>(cuckoo.count(item))
is<boolean>(cuckoo.delete(item))
is<Uint8Array>(cuckoo.addMany(items, {}))
is<Uint8Array>(cuckoo.addMany(items, { ifAbsent: maybe<boolean>() }))
is<Uint8Array>(cuckoo.deleteMany(items))
is<void>(cuckoo.merge(some<CuckooFilter>()))
is<CuckooFilterInfo>(cuckoo.info())
is<number | undefined>(cuckoo.info().errorRate)
is<{
  deleted: number
  buckets: number
  bucketSize: number
  fingerprintBits: number
  maxIterations: number
}>(some<CuckooFilterInfo>())

for (const filter of [bloom, cuckoo]) {
  is<number>(filter.size)
  is<boolean>(filter.has(item))
  is<Uint8Array>(filter.addMany(items))
  is<Uint8Array>(filter.hasMany(items))
  is<IterableIterator<DumpChunk>>(filter.scanDump())
  is<IterableIterator<{ iterator: number; chunk: Uint8Array }>>(filter.scanDump())
  is<BloomFilterOptions['layout'] & CuckooFilterOptions['layout']>(filter.info().layout)
  is<{
    capacity: number
    size: number
    layers: number
    estimatedErrorRate: number
    expansion: number
    layout: string
    seed: number
    maxBytes: number
    bytes: number
  }>(filter.info())
}

// A method that is passed to `map` or `filter` is given an index as well.
some<string[]>().filter(bloom.has, bloom).map(bloom.add, bloom)
some<string[]>().filter(cuckoo.has, cuckoo).map(cuckoo.add, cuckoo)
