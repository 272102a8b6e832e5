import type { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import type { KeyType, Metric, VectorIndex } from 'nearish'
import {
  type DecodedRecord,
  decode,
  decodeBatch,
  type ElementType,
  encode,
  encodeBatch,
  exportWreck,
  fromJSON,
  scan,
  toJSON,
  upsertWreck,
  type WreckOptions,
  type WreckRecord,
  type WreckSource,
  write,
} from 'nearish/wreck'

is<ElementType[]>(['f32', 'f16', 'i8', 'u8'])
is<WreckOptions[]>([
  {},
  {
    type: maybe<ElementType>(),
    maxUniqueKey: maybe<number>(),
    maxSortKey: maybe<number>(),
    maxVector: maybe<number>(),
    maxDecompressed: maybe<number>(),
  },
])
is<WreckRecord[]>([
  { vector: some<ArrayLike<number>>() },
  { uniqueKey: maybe<string | Uint8Array>(), sortKey: maybe<string | Uint8Array>(), vector: [] },
  some<DecodedRecord<ElementType>>(),
])
is<WreckSource>(some<Uint8Array | ArrayBuffer | Iterable<Uint8Array> | AsyncIterable<Uint8Array>>())
is<WreckSource>(some<Readable | ReadableStream<Uint8Array>>())
is<{ uniqueKey: Uint8Array; sortKey: Uint8Array; vector: Float32Array }>(some<DecodedRecord>())
is<Float32Array>(some<DecodedRecord<'f16'>>().vector)
is<Int8Array>(some<DecodedRecord<'i8'>>().vector)
is<Uint8Array>(some<DecodedRecord<'u8'>>().vector)

const [record, records] = [some<WreckRecord>(), some<Iterable<WreckRecord>>()]
const [bytes, text, source] = [some<Uint8Array>(), some<string | Uint8Array>(), some<WreckSource>()]
const options = maybe<WreckOptions>()

is<Uint8Array[]>([encode(record), encode(record, options)])
is<Uint8Array[]>([encodeBatch(records), encodeBatch(records, options)])
is<Promise<string>[]>([toJSON(records), toJSON(records, options)])
is<Promise<string>>(toJSON(records, { type: 'u8', gzip: maybe<boolean>() }))
is<AsyncGenerator<Uint8Array, void>>(write(records))
is<AsyncGenerator<Uint8Array, void>>(write(some<AsyncIterable<WreckRecord>>(), options))

type Results<Type extends ElementType> = readonly [
  DecodedRecord<Type>,
  DecodedRecord<Type>[],
  Promise<DecodedRecord<Type>[]>,
  AsyncGenerator<DecodedRecord<Type>, void>,
]
const byDefault = [decode(bytes), decodeBatch(bytes), fromJSON(text), scan(source)] as const
is<Results<'f32'>>(byDefault)

const signed = decode(bytes, { type: 'i8' })
is<Int8Array>(signed.vector)

export const read = <Type extends ElementType>(options?: WreckOptions<Type>): Results<Type> => [
  decode<Type>(bytes, options),
  decodeBatch<Type>(bytes, options),
  fromJSON<Type>(text, options),
  scan<Type>(source, options),
]

export function useWithIndex<K extends KeyType, M extends Metric>(index: VectorIndex<K, M>) {
  is<Promise<number>[]>([upsertWreck(index, source), upsertWreck<K, M>(index, source, options)])
  upsertWreck(index, source, {
    type: 'f16',
    signal: maybe<AbortSignal>(),
    onProgress: maybe<(done: number) => void>(),
  })
  is<Iterable<Uint8Array> & AsyncIterable<Uint8Array>>(exportWreck(index))
  is<Iterable<Uint8Array> & AsyncIterable<Uint8Array>>(exportWreck<K, M>(index, options))
}
