import { tableFromJSON } from 'apache-arrow'
import { VectorIndex } from 'nearish'
import { fromArrow, indexFromArrow, toArrow } from 'nearish/arrow'
import { NearishVectorStore } from 'nearish/langchain'
import { describe, expect, test } from 'vitest'
import { embeddings } from '../support/embeddings.js'
import { refuses, rejects } from '../support/errors.js'
import { distance, keysOf } from '../support/exact.js'
import { randomVectors, seeded } from '../support/vectors.js'

const WORDS = 'of the flow layer speed heat shock plate wings cone jet swept drag flutter'.split(
  ' ',
)
const random = seeded(1)
/** Earlier words are commoner, and half of all words are rare ones. */
const word = () =>
  random() < 0.5
    ? WORDS[Math.floor(random() ** 4 * WORDS.length)]
    : `w${Math.floor(random() * 999)}`
const passage = () => Array.from({ length: 10 + Math.floor(random() * 90) }, word).join(' ')

const vectors = randomVectors(700, 16)
const rows = vectors.map((vector, at) => ({
  key: `r${at}`,
  vector,
  metadata: { body: passage(), doc: at < 650 ? 'large' : `d${at % 20}`, n: at },
}))
const fields = { body: 'text', doc: 'tag', n: 'number' }
const query = { text: 'flutter of swept wings', vector: vectors[3] }

function filled(options) {
  const index = new VectorIndex({ dim: 16, fields, ...options })
  index.upsertMany(rows)
  return index
}

describe.each(['hnsw', 'flat', 'ivf'])('a hybrid search of %s', (algorithm) => {
  const index = filled({ algorithm })

  test('gives true distances, falling scores, and the same when async', async () => {
    const options = { k: 30, includeMetadata: true, includeVector: true }
    const hits = index.searchHybrid(query, options)
    expect(hits).toHaveLength(30)
    for (const [at, hit] of hits.entries()) {
      expect(hit).toMatchObject(rows[hit.metadata.n])
      expect(hit.distance).toBeCloseTo(distance('cosine', query.vector, hit.vector), 5)
      expect(hit.score).toBeLessThanOrEqual(hits[at - 1]?.score ?? 1)
    }
    expect(await index.searchHybridAsync(query, options)).toEqual(hits)
    expect(await index.searchTextAsync(query.text, options)).toEqual(
      index.searchText(query.text, options),
    )
  })

  test('is the one ranking at either end of textWeight, or when no word matches', () => {
    const byVector = keysOf(index.search(query.vector, { exact: true }))
    expect(keysOf(index.searchHybrid(query, { textWeight: 1 }))).toEqual(
      keysOf(index.searchText(query.text)),
    )
    expect(keysOf(index.searchHybrid(query, { textWeight: 0, exact: true }))).toEqual(byVector)
    expect(keysOf(index.searchHybrid({ ...query, text: '' }, { exact: true }))).toEqual(byVector)
  })

  test('keeps to its filter and maxDistance, and finds k groups past a large one', () => {
    const options = { k: 15, includeMetadata: true }
    const some = index.searchHybrid(query, { ...options, filter: { n: { $lt: 12 } } })
    expect(some.map(({ metadata }) => metadata.n).sort((a, b) => a - b)).toEqual([
      ...Array(12).keys(),
    ])
    expect(keysOf(index.searchHybrid(query, { maxDistance: 0.01 }))).toEqual(['r3'])
    const groups = index.searchHybrid(query, { ...options, groupBy: 'doc' })
    expect(new Set(groups.map(({ metadata }) => metadata.doc)).size).toBe(15)
    expect(groups[0]).toEqual(index.searchHybrid(query, options)[0])
  })
})

test('the only row that has a rare code comes first, however far its vector is', () => {
  const index = filled()
  index.upsert({
    key: 'code',
    vector: query.vector.map((value) => -value),
    metadata: { body: 'ZQ-77' },
  })
  expect(index.searchHybrid({ ...query, text: 'zq-77' })[0].key).toBe('code')
})

test('snapshots, Arrow and addFields give the same answers', async () => {
  const index = filled({ language: 'french' })
  const late = filled({ language: 'french', fields: { doc: 'tag', n: 'number' } })
  expect(late.info().memory.text).toBe(0)
  late.addFields({ body: 'text' })
  for (const copy of [
    VectorIndex.fromBytes(index.toBytes()),
    await fromArrow(toArrow(index)),
    late,
  ]) {
    expect(copy.searchText(query.text)).toEqual(index.searchText(query.text))
    expect([copy.digest(), copy.info().language]).toEqual([index.digest(), 'french'])
  }
  expect(filled().digest()).not.toBe(index.digest())
})

test('a column of an Arrow table can be a text field', async () => {
  const table = tableFromJSON(
    ['red fox', 'blue jay'].map((body, at) => ({ key: at, vector: [1, at], body })),
  )
  const index = await indexFromArrow(table, { columns: ['body'], fields: { body: 'text' } })
  expect(keysOf(index.searchText('jays'))).toEqual([1])
})

test('mistakes are refused by name', async () => {
  const index = filled()
  const digest = index.digest()
  const bad = 'INVALID_ARGUMENT'
  refuses(() => new VectorIndex({ dim: 2 }).searchText('a'), bad, /needs a text field/)
  refuses(() => index.searchText(7), bad, /text must be a string/)
  refuses(() => index.searchText('a', { fields: ['doc'] }), bad, /\["body"\].*doc/)
  refuses(() => index.searchText('a', { fields: [] }), bad, /fields/)
  refuses(() => index.searchText('a', { ef: 5 }), bad, /ef/)
  refuses(() => index.searchText('a', { groupBy: 'body' }), bad, /"body" is a text field/)
  refuses(() => index.searchHybrid({ text: 'a' }), bad, /vector/)
  refuses(() => index.searchHybrid({ text: 'a', vector: [1] }), 'DIMENSION_MISMATCH')
  for (const textWeight of [-0.1, 2, Number.NaN])
    refuses(() => index.searchHybrid(query, { textWeight }), bad, /textWeight/)
  for (const filter of [{ body: 'wing' }, '@body:wing', '@body:{wing}'])
    refuses(() => index.deleteWhere(filter), 'INVALID_FILTER', /is a text field/)
  refuses(
    () => index.upsertMany([rows[0], { ...rows[1], metadata: { body: 7 } }]),
    bad,
    /row 1.*body/,
  )
  refuses(() => index.addFields({ n: 'text' }), 'INCOMPATIBLE')
  await rejects(index.searchTextAsync('a', { k: 0 }), bad, /k/)
  await expect(index.searchHybridAsync(query, { signal: AbortSignal.abort('no') })).rejects.toBe(
    'no',
  )
  expect(index.digest()).toBe(digest)
})

test("the LangChain store searches its documents' text", async () => {
  const texts = ['the XR-2000 jams', 'the XR-3000 jams', 'bread and butter']
  const metadata = texts.map((_, n) => ({ n }))
  const early = await NearishVectorStore.fromTexts(texts, metadata, embeddings, {
    fields: { pageContent: 'text', n: 'number' },
  })
  const late = await NearishVectorStore.fromTexts(texts, metadata, embeddings, {
    fields: { n: 'number' },
  })
  await rejects(late.hybridSearch('jam'), 'INVALID_ARGUMENT', /text field/)
  await late.addFields({ pageContent: 'text' })
  for (const store of [early, late]) {
    expect(await store.textSearch('butters')).toMatchObject([
      [{ pageContent: texts[2], metadata: { n: 2 } }, expect.any(Number)],
    ])
    expect((await store.hybridSearch(texts[1]))[0]).toMatchObject([{ pageContent: texts[1] }, 1])
    const retriever = store.asHybridRetriever({ k: 1, filter: { n: { $ne: 1 } } })
    expect(await retriever.invoke(texts[1])).toMatchObject([{ pageContent: texts[0] }])
  }
})
