// What the six structures have in common.

import { BloomFilter, CountMinSketch, CuckooFilter, TDigest, TopK, VectorIndex } from 'nearish'

const [bytes, path] = [some<Uint8Array>(), some<string | URL>()]

export async function useEach() {
  for (const structure of [
    new BloomFilter(),
    new CuckooFilter(),
    new CountMinSketch(),
    new TDigest(),
    new TopK({ k: 1 }),
    new VectorIndex({ dim: 1 }),
  ]) {
    is<Uint8Array>(structure.toBytes())
    is<Promise<void>>(structure.save(path))
    is<string>(structure.digest())
    is<void>(structure.close())
    is<void>(structure[Symbol.dispose]())
    using copy = structure.clone()
    is<number>(copy.info().bytes)
  }
}

is<BloomFilter>(BloomFilter.fromBytes(bytes))
is<BloomFilter>(new BloomFilter().clone())
is<Promise<BloomFilter>>(BloomFilter.load(path))
is<CuckooFilter>(CuckooFilter.fromBytes(bytes))
is<CuckooFilter>(new CuckooFilter().clone())
is<Promise<CuckooFilter>>(CuckooFilter.load(path))
is<CountMinSketch>(CountMinSketch.fromBytes(bytes))
is<CountMinSketch>(new CountMinSketch().clone())
is<Promise<CountMinSketch>>(CountMinSketch.load(path))
is<TDigest>(TDigest.fromBytes(bytes))
is<TDigest>(new TDigest().clone())
is<Promise<TDigest>>(TDigest.load(path))

// Each of these is inferred on its own first, so that the defaults of its type parameters count.
const tops = [TopK.fromBytes(bytes), TopK.load(path), new TopK({ k: 1 }).clone()] as const
is<readonly [TopK<'string'>, Promise<TopK<'string'>>, TopK<'string'>]>(tops)
is<TopK<'bytes'>>(TopK.fromBytes<'bytes'>(bytes))
is<Promise<TopK<'bytes'>>>(TopK.load<'bytes'>(path))

const indexes = [VectorIndex.fromBytes(bytes), VectorIndex.load(path)] as const
is<readonly [VectorIndex, Promise<VectorIndex>]>(indexes)
is<VectorIndex<'number'>>(VectorIndex.fromBytes<'number'>(bytes))
is<VectorIndex<'bytes', 'hamming'>>(VectorIndex.fromBytes<'bytes', 'hamming'>(bytes).clone())
is<Promise<VectorIndex<'number'>>>(VectorIndex.load<'number'>(path, {}))
is<Promise<VectorIndex<'bigint', 'l2'>>>(
  VectorIndex.load<'bigint', 'l2'>(path, { mmap: maybe<boolean>() }),
)
