import type { Vector as ArrowVector } from 'apache-arrow'
import {
  CountMinSketch,
  type CountMinSketchInfo,
  type CountMinSketchOptions,
  type ItemType,
  TopK,
  type TopKInfo,
  type TopKOptions,
} from 'nearish'

const item = some<string | Uint8Array | number | bigint>()
const items = some<Iterable<typeof item> | Int32Array | BigUint64Array | ArrowVector>()
const counts = maybe<Iterable<number>>()

is<CountMinSketchOptions>({})
is<CountMinSketchOptions>({
  width: maybe<number>(),
  depth: maybe<number>(),
  error: maybe<number>(),
  probability: maybe<number>(),
  seed: maybe<number>(),
  maxBytes: maybe<number>(),
})

const sketch = new CountMinSketch(maybe<CountMinSketchOptions>())
is<number>(sketch.total)
is<number[]>([sketch.add(item), sketch.add(item, maybe<number>()), sketch.estimate(item)])
is<Float64Array[]>([sketch.addMany(items), sketch.addMany(items, counts)])
is<Float64Array>(sketch.estimateMany(items))
is<void>(sketch.merge(some<CountMinSketch>()))
is<void>(sketch.merge(some<CountMinSketch>(), maybe<number>()))
is<CountMinSketchInfo>(sketch.info())
is<Record<'width' | 'depth' | 'total' | 'seed' | 'maxBytes' | 'bytes', number>>(sketch.info())

is<ItemType[]>(['string', 'bytes'])
is<TopKOptions>({ k: some<number>() })
is<TopKOptions<'bytes'>>({ k: 1, itemType: 'bytes' })
is<TopKOptions>({
  k: some<number>(),
  width: maybe<number>(),
  depth: maybe<number>(),
  decay: maybe<number>(),
  itemType: maybe<'string'>(),
  seed: maybe<number>(),
  maxBytes: maybe<number>(),
})

const top = new TopK(some<TopKOptions>())
is<TopK>(top)
is<(string | null)[]>([top.add(item), top.add(item, maybe<number>())])
is<void>(top.addMany(items))
is<void>(top.addMany(items, counts))
is<boolean>(top.has(item))
is<number>(top.estimate(item))
is<{ item: string; count: number }[]>(top.list())
is<void>(top.merge(some<TopK>()))
is<TopKInfo>(top.info())
is<ItemType>(top.info().itemType)
is<Record<'k' | 'width' | 'depth' | 'decay' | 'size' | 'total', number>>(some<TopKInfo>())
is<Record<'seed' | 'maxBytes' | 'bytes', number>>(some<TopKInfo>())

const ofBytes = new TopK({ k: 1, itemType: 'bytes' })
is<Uint8Array | null>(ofBytes.add(item))
is<{ item: Uint8Array; count: number }[]>(ofBytes.list())
ofBytes.merge(new TopK<'bytes'>({ k: 1, itemType: 'bytes' }).clone())
is<{ item: string | Uint8Array }[]>(some<TopK<'string' | 'bytes'>>().list())

export const listOf = <Type extends ItemType>(options: TopKOptions<Type>): TopK<Type> =>
  new TopK<Type>(options)
