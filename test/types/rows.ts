// Each line after a @ts-expect-error must not compile, and all the others must.

import {
  type Condition,
  type Filter,
  type FilterObject,
  type SearchOptions,
  VectorIndex,
} from 'nearish'
import { toArrow } from 'nearish/arrow'
import { indexFromFile, upsertFile } from 'nearish/files'
import { type Client, RemoteVectorIndex } from 'nearish/valkey'
import { encodeBatch, exportWreck } from 'nearish/wreck'

declare function some<Type>(): Type
declare function is<Type>(value: Type): void

interface Song {
  title: string
  year?: number
}

const [key, vector] = ['a', [1, 2]]
const index = new VectorIndex({ dim: 2, fields: { genre: 'tag', year: 'number', at: 'date' } })

// Metadata may be an interface, and bytes may be a response's body.
index.upsert({ key, vector, metadata: some<Song>() })
index.upsertMany({ keys: [key], vectors: vector, metadata: [some<Song>()] })
index.updateMetadata(key, { year: null, anything: 1 })
new Response(index.toBytes())
new Response(encodeBatch([]))
is<Uint8Array<ArrayBuffer>>(index.toBytes())

// A type for the metadata flows from rows to hits.
const songs = index.withMetadata<Song>()
is<string | undefined>(songs.search(vector)[0]?.metadata?.title)
is<Song | undefined>(songs.get(key)?.metadata)
is<Song | undefined>(songs.list()[0]?.metadata)
is<Song | undefined>(
  new VectorIndex<'string', 'cosine', Song>({ dim: 2 }).clone().get(key)?.metadata,
)
songs.updateMetadata(key, { year: null })
toArrow(songs)
exportWreck(songs)
upsertFile(songs, 'songs.parquet')
indexFromFile('songs.csv', { keyType: 'number' }).then((index) => is<number[]>([...index.keys()]))
// @ts-expect-error
songs.upsert({ key, vector, metadata: { year: 1959 } })
// @ts-expect-error
songs.updateMetadata(key, { yaer: 1959 })
// @ts-expect-error
songs.search(vector)[0]?.metadata?.artist
// @ts-expect-error
songs.count({ yaer: 1 })

index.search(vector, { filter: { genre: 'jazz', year: { $gte: 1, $not: { $in: [2] } } } })
index.search(vector, {
  filter: { $or: [{ genre: true }, { at: { $lt: new Date(), $gt: '2020-01' } }] },
})
index.search(vector, { filter: '@year:[1 2]', groupBy: 'genre' })
index.list({
  filter: { $key: { $nin: [key] }, $not: { at: new Date(), genre: { $exists: true } } },
})
index.count({ year: { $in: [] } })
// @ts-expect-error
index.search(vector, { filter: { yaer: 1 } })
// @ts-expect-error
index.searchAsync(vector, { filter: { genre: 'jazz', yaer: 1 } })
// @ts-expect-error
index.searchMany([vector], { filter: { $regex: 'x' } })
// @ts-expect-error
index.count({ genre: { $regex: 'x' } })
// @ts-expect-error
index.count({ year: { $gt: 1, $regex: 'x' } })
// @ts-expect-error
index.keys({ year: '1959' })
// @ts-expect-error
index.list({ filter: { year: { $gt: '1959' } } })
// @ts-expect-error
index.deleteWhere({ $and: [{ year: 1 }, { $not: { year: { $in: ['1959'] } } }] })
// @ts-expect-error
index.count({ genre: { $gt: 1 } })
// @ts-expect-error
index.count({ genre: 1 })
// @ts-expect-error
index.deleteMany(key)

index.addFields({ lang: 'tag' }).count({ lang: 'en', year: 1 })
// @ts-expect-error
index.addFields({ lang: 'tag' }).count({ lnag: 'en' })

// What is known only widely may be right, as programs that predate these checks rely on.
index.search(vector, some<SearchOptions>())
index.search(vector, { filter: some<Filter | undefined>() })
index.search(vector, { filter: some<Filter>() })
index.count(some<Filter>())
index.list({ filter: some<boolean>() ? '*' : { year: 1 } })
index.keys(some<{ genre: string } | { year: number }>())
index.count({ $and: some<FilterObject[]>(), year: some<Condition>() })
index.count({ [some<string>()]: 1 })
index.count(some<Record<string, string>>())
index.count({ year: some<string | number>(), genre: some<string | undefined>() })
index.count({ ...(some<boolean>() && { genre: 'jazz' }), year: 1 })
index.count(some<boolean>() ? { genre: 'jazz' } : { year: 1 })
export const ofGenre = <Genre extends string>(genre: Genre) => index.count({ genre })
export const matching = <Where extends Filter>(filter: Where) => index.count(filter)
new VectorIndex({ dim: 2, fields: some<Record<string, 'tag'>>() }).count({ anything: 'x' })
new VectorIndex({ dim: 2 }).addFields({ lang: 'tag' }).count({ lang: 'x', $key: 1n })
is<VectorIndex>(index)
is<typeof index>(some<VectorIndex>())
is<typeof index>(new VectorIndex({ dim: 2, fields: { other: 'tag' } }))
is<Parameters<typeof index.search>[1]>({ filter: { genre: 'jazz' } })

RemoteVectorIndex.open(some<Client>(), 'songs', { dim: 2, fields: { year: 'number' } }).then(
  async (remote) => {
    is<RemoteVectorIndex>(remote)
    is<Song | undefined>(
      (await remote.withMetadata<Song>().search(vector, { filter: { year: 1 } }))[0]?.metadata,
    )
    // @ts-expect-error
    remote.count({ yaer: 1 })
  },
)

const notes = new VectorIndex({
  dim: 2,
  fields: { body: 'text', year: 'number' },
}).withMetadata<Song>()
is<Song | undefined>(notes.searchText('a', { filter: { body: { $exists: true } } })[0]?.metadata)
is<number | undefined>(
  notes.searchHybrid({ text: 'a', vector }, { filter: { year: 1 } })[0]?.distance,
)
// @ts-expect-error
notes.searchText('a')[0]?.distance
// @ts-expect-error
notes.searchHybrid({ text: 'a', vector }, { filter: { body: 'a' } })
