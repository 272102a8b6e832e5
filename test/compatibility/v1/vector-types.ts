// The types that go with an index, as a program builds them and reads them.

import type { Vector as ArrowVector } from 'apache-arrow'
import type {
  AsyncSearchOptions,
  Condition,
  Effort,
  FieldKind,
  Filter,
  FilterObject,
  FloatMetric,
  Hit,
  Key,
  KeyType,
  LoadOptions,
  Metadata,
  Metric,
  SearchOptions,
  StoredRecord,
  StoredVector,
  UpsertOptions,
  Vector,
  VectorColumns,
  VectorIndexInfo,
  VectorIndexMemory,
  VectorIndexOptions,
  VectorIndexSettings,
  VectorRecord,
  Vectors,
} from 'nearish'

const effort = maybe<number | 'auto'>()
const vector = some<Float32Array | Float64Array | Uint8Array | readonly number[]>()
const metadata = some<Record<string, unknown>>()

is<FloatMetric[]>(['cosine', 'l2', 'ip'])
is<Metric[]>([some<FloatMetric>(), 'hamming'])
is<KeyType[]>(['string', 'number', 'bigint', 'bytes'])
is<FieldKind[]>(['tag', 'number'])
is<Effort | undefined>(effort)
is<number | 'auto'>(some<Effort>())
is<Vector>(vector)
is<ArrayLike<number>>(some<Vector>())
is<Vectors[]>([vector, some<readonly (typeof vector)[]>()])
is<Metadata>(metadata)
is<Record<string, unknown>>(some<Metadata>())

type Keys = [Key<'string'>, Key<'number'>, Key<'bigint'>, Key<'bytes'>, Key]
type PlainKeys = [string, number, bigint, Uint8Array, string | number | bigint | Uint8Array]
is<Keys>(some<PlainKeys>())
is<PlainKeys>(some<Keys>())

type Stored = [StoredVector, StoredVector<'l2'>, StoredVector<'hamming'>]
is<Stored>(some<[Float32Array, Float32Array, Uint8Array]>())
is<[Float32Array, Float32Array, Uint8Array]>(some<Stored>())

const [value, bound] = [some<string | boolean | number>(), some<number>()]
const values = some<readonly (typeof value)[]>()
is<Condition[]>([
  {},
  { $eq: value, $ne: value, $in: values, $nin: values },
  { $gt: bound, $gte: bound, $lt: bound, $lte: bound },
  { $exists: some<boolean>(), $not: some<Condition>() },
])
const parts = some<readonly FilterObject[]>()
is<FilterObject[]>([
  {},
  { $and: parts, $or: parts, $not: some<FilterObject>() },
  { genre: value, year: some<Condition>(), absent: undefined, 'loc.page': { $gt: 1 } },
])
is<(readonly FilterObject[] | undefined)[]>([some<FilterObject>().$and, some<FilterObject>().$or])
is<FilterObject | undefined>(some<FilterObject>().$not)
is<Filter[]>([some<FilterObject>(), some<string>()])
is<FilterObject | string>(some<Filter>())

is<VectorIndexOptions>({ dim: some<number>() })
is<VectorIndexOptions<'bytes'>>({ dim: 8, keyType: 'bytes', metric: 'l2' })
is<VectorIndexOptions<'number', 'hamming'>>({ dim: 8, keyType: 'number', metric: 'hamming' })
is<VectorIndexOptions>({
  dim: some<number>(),
  metric: maybe<'cosine' | 'l2' | 'ip'>(),
  algorithm: maybe<'hnsw' | 'flat' | 'ivf'>(),
  storage: maybe<'f32' | 'f16' | 'int8' | 'bits'>(),
  keyType: maybe<'string'>(),
  fields: maybe<Readonly<Record<string, 'tag' | 'number'>>>(),
  m: maybe<number>(),
  efConstruction: maybe<number>(),
  ef: effort,
  lists: effort,
  probes: effort,
  seed: maybe<number>(),
})

is<VectorIndexOptions<KeyType, Metric>>(some<VectorIndexSettings>())
is<{
  dim: number
  metric: Metric
  algorithm: string
  storage: string
  keyType: KeyType
  fields: Readonly<Record<string, FieldKind>>
  m: number
  efConstruction: number
  ef: Effort
  lists: Effort
  probes: Effort
  seed: number
}>(some<VectorIndexSettings>())

const info = some<VectorIndexInfo>()
is<VectorIndexSettings>(info)
is<{ size: number; bytes: number; kernel: string; trainedLists: number; mapped: boolean }>(info)
is<number | undefined>(info.codeBits)
is<VectorIndexMemory>(info.memory)
is<Record<'vectors' | 'codes' | 'graph' | 'keys', number>>(some<VectorIndexMemory>())
is<Record<'tags' | 'numbers' | 'metadata' | 'reclaimable', number>>(some<VectorIndexMemory>())

const [someMetadata, sortKey] = [maybe<typeof metadata | null>(), maybe<Uint8Array | string>()]
is<VectorRecord>({ key: some<string>(), vector })
is<VectorRecord<'number'>>({ key: some<number>(), vector, metadata: someMetadata, sortKey })
is<{ key: string; vector: Vector }>(some<VectorRecord>())
is<VectorColumns>({ keys: some<Iterable<string> | ArrowVector>(), vectors: some<Vectors>() })
is<VectorColumns<'bigint'>>({
  keys: some<BigInt64Array>(),
  vectors: vector,
  metadata: maybe<Iterable<typeof someMetadata>>(),
  sortKeys: maybe<Iterable<typeof sortKey>>(),
})

const row = some<StoredRecord>()
is<VectorRecord>(row)
is<[string, Float32Array]>([row.key, row.vector])
is<[Metadata | undefined, Uint8Array | undefined]>([row.metadata, row.sortKey])
is<StoredRecord>({ key: 'a', vector: some<Float32Array>() })
is<{ key: bigint; vector: Uint8Array }>(some<StoredRecord<'bigint', 'hamming'>>())

const hit = some<Hit>()
is<[string, number]>([hit.key, hit.distance])
is<[Metadata | undefined, Float32Array | undefined]>([hit.metadata, hit.vector])
is<Hit[]>([
  { key: 'a', distance: 0 },
  { key: 'a', distance: 0, metadata, vector: some<Float32Array>() },
])
is<{ key: number; vector?: Uint8Array }>(some<Hit<'number', 'hamming'>>())

is<LoadOptions[]>([{}, { mmap: maybe<boolean>() }])
is<UpsertOptions[]>([
  {},
  { signal: maybe<AbortSignal>(), onProgress: maybe<(done: number, total: number) => void>() },
])
is<SearchOptions[]>([
  {},
  {
    k: maybe<number>(),
    filter: maybe<Filter>(),
    ef: effort,
    probes: effort,
    metric: maybe<Metric>(),
    maxDistance: maybe<number>(),
    exact: maybe<boolean>(),
    includeMetadata: maybe<boolean>(),
    includeVector: maybe<boolean>(),
  },
])
is<AsyncSearchOptions[]>([some<SearchOptions>(), { signal: maybe<AbortSignal>() }])
is<SearchOptions>(some<AsyncSearchOptions>())
is<keyof AsyncSearchOptions>(some<keyof SearchOptions>())
