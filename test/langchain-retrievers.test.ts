// The store under LangChain's own retrievers, selectors and splitters.

import { join } from 'node:path'
import { ScoreThresholdRetriever } from '@langchain/classic/retrievers/score_threshold'
import { TimeWeightedVectorStoreRetriever } from '@langchain/classic/retrievers/time_weighted'
import { RecursiveCharacterTextSplitter } from '@langchain/classic/text_splitter'
import { SemanticSimilarityExampleSelector } from '@langchain/core/example_selectors'
import { NearishVectorStore } from 'nearish/langchain'
import { expect, test } from 'vitest'
import { embeddings } from './support/embeddings.js'
import { refuses, rejects } from './support/errors.js'
import { scratchFolder } from './support/programs.js'

const TEXTS = ['ccc', 'aaa', 'bbb', 'aaab']
const documents = () => TEXTS.map((pageContent) => ({ pageContent, metadata: {} }))
const textsOf = (found) => found.map((document) => document.pageContent)
const SIMILARITY = { score: 'similarity' }

test('ScoreThresholdRetriever gives the near documents, also from a store that was saved', async () => {
  const [store, path] = [
    await NearishVectorStore.fromTexts(TEXTS, {}, embeddings, SIMILARITY),
    join(scratchFolder(), 'store'),
  ]
  await store.save(path)
  for (const each of [store, await NearishVectorStore.load(path, embeddings, SIMILARITY)]) {
    const retriever = ScoreThresholdRetriever.fromVectorStore(each, { minSimilarityScore: 0.9 })
    expect(textsOf(await retriever.invoke('a'))).toEqual(['aaa', 'aaab'])
  }
})

test.each(['cosine', 'l2', 'ip'])(
  'TimeWeightedVectorStoreRetriever puts the nearest first under %s',
  async (metric) => {
    const vectorStore = new NearishVectorStore(embeddings, { ...SIMILARITY, metric })
    const retriever = new TimeWeightedVectorStoreRetriever({ vectorStore, k: 1 })
    await retriever.addDocuments(documents())
    expect(textsOf(await retriever.invoke('bbb'))).toEqual(['bbb', 'aaab'])
  },
)

test('a similarity is the cosine, the dot product, or 1 / (1 + the squared distance)', async () => {
  const path = join(scratchFolder(), 'store')
  for (const [metric, score] of Object.entries({ cosine: 0.6, ip: 3, l2: 1 / 21 })) {
    const store = new NearishVectorStore(embeddings, { metric })
    await store.addVectors([[3, 4]], documents().slice(3))
    await store.save(path)
    const loaded = await NearishVectorStore.load(path, embeddings, SIMILARITY)
    expect((await loaded.similaritySearchVectorWithScore([1, 0], 1))[0][1]).toBeCloseTo(score, 12)
  }
})

test('SemanticSimilarityExampleSelector passes its own options through the store', async () => {
  const examples = TEXTS.map((input) => ({ input, output: input.length }))
  const options = { k: 2, inputKeys: ['input'], exampleKeys: ['output'], metric: 'l2' }
  const selector = await SemanticSimilarityExampleSelector.fromExamples(
    examples,
    embeddings,
    NearishVectorStore,
    options,
  )
  expect(await selector.selectExamples({ input: 'aaab' })).toEqual([{ output: 4 }, { output: 3 }])
  await rejects(
    NearishVectorStore.fromTexts([], {}, embeddings, { metrik: 'l2' }),
    'INVALID_ARGUMENT',
    /metrik/,
  )
})

test("a retriever filters on what LangChain's splitter nests in the metadata", async () => {
  const splitter = new RecursiveCharacterTextSplitter({ chunkSize: 4, chunkOverlap: 0 })
  const chunks = await splitter.createDocuments(['aaa\nbbb\nccc'])
  const store = await NearishVectorStore.fromDocuments(chunks, embeddings, {
    fields: { 'loc.lines.from': 'number' },
  })
  expect(textsOf(await store.asRetriever(3, { 'loc.lines.from': 2 }).invoke('a'))).toEqual(['bbb'])
})

test('ids are honoured as a list, also through a retriever', async () => {
  const store = new NearishVectorStore(embeddings)
  await store.asRetriever().addDocuments(documents(), ['w', 'x', 'y', 'z'])
  expect(await store.addVectors([[1, 1, 1]], documents().slice(3), ['w'])).toEqual(['w'])
  expect(textsOf(await store.getByIds(['w', 'x']))).toEqual(['aaab', 'aaa'])
})

test('what the store cannot honour is refused, and nothing changes', async () => {
  const store = await NearishVectorStore.fromTexts(TEXTS, {}, embeddings)
  await rejects(store.addDocuments(documents(), ['one']), 'INVALID_ARGUMENT', /as many ids/)
  await rejects(
    store.addDocuments(documents(), { namespace: 'n' }),
    'INVALID_ARGUMENT',
    /namespace/,
  )
  await rejects(
    store.addDocuments([{ pageContent: 'a', metadata: new Map() }]),
    'INVALID_ARGUMENT',
    /a Map/,
  )
  await rejects(
    store.maxMarginalRelevanceSearch('a', { k: 1, fetch_k: 2 }),
    'INVALID_ARGUMENT',
    /fetch_k/,
  )
  await rejects(store.delete({ ids: [7], filter: {} }), 'INVALID_ARGUMENT')
  refuses(
    () => new NearishVectorStore(embeddings, { keyType: 'number' }),
    'INVALID_ARGUMENT',
    /keyType/,
  )
  refuses(() => new NearishVectorStore(embeddings, { score: 'high' }), 'INVALID_ARGUMENT', /score/)
  expect(store.index.size).toBe(4)
})
