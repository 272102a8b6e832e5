// Errors, atoms, and what concerns the whole process.

import {
  AtomPool,
  type AtomPoolOptions,
  type AtomStore,
  type Configuration,
  configure,
  type ErrorCode,
  type MemoryStats,
  memoryStats,
  NearishError,
} from 'nearish'

is<ErrorCode[]>([
  'INVALID_ARGUMENT',
  'DIMENSION_MISMATCH',
  'INVALID_FILTER',
  'INCOMPATIBLE',
  'FULL',
  'LIMIT_EXCEEDED',
  'CORRUPT_DATA',
  'UNSUPPORTED_VERSION',
  'CLOSED',
  'NATIVE_UNAVAILABLE',
])
is<Error>(new NearishError(some<ErrorCode>(), some<string>()))
is<Error>(new NearishError('FULL', 'full', maybe<ErrorOptions>()))
is<boolean>(NearishError[Symbol.hasInstance](some<unknown>()))

const caught = some<unknown>()
if (caught instanceof NearishError) {
  is<ErrorCode>(caught.code)
  is<string>(caught.code)
  is<number | undefined>(caught.added)
}

class Store implements AtomStore {
  get = (_key: Uint8Array) => some<Uint8Array | string | null | undefined>()
  set = (_key: Uint8Array, _value: Uint8Array) => some<unknown>()
}
is<Uint8Array | string | null | undefined>(some<AtomStore>().get(some<Uint8Array>()))
some<AtomStore>().set(some<Uint8Array>(), some<Uint8Array>())
is<AtomPoolOptions[]>([{}, { store: maybe<Store>() }])
is<AtomPool>(new AtomPool())

const pool = new AtomPool(maybe<AtomPoolOptions>())
is<number>(pool.atom(some<string>()))
is<string | undefined>(pool.string(some<number>()))

is<Configuration[]>([{}, { threads: maybe<number>() }])
is<void>(configure(some<Configuration>()))

is<MemoryStats>(memoryStats())
is<
  Record<
    'VectorIndex' | 'BloomFilter' | 'CuckooFilter' | 'CountMinSketch' | 'TDigest' | 'TopK',
    { objects: number; bytes: number }
  >
>(some<MemoryStats>())
