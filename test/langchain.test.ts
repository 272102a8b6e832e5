import { join } from 'node:path'
import { VectorStore } from '@langchain/core/vectorstores'
import { NearishVectorStore } from 'nearish/langchain'
import { expect, test } from 'vitest'
import { embeddings } from './support/embeddings.js'
import { refuses, rejects } from './support/errors.js'
import { scratchFolder } from './support/programs.js'

const DOCUMENTS = ['aaaab', 'aaaabb', 'aacc', 'bbb'].map((pageContent, n) => ({
  id: `d${n}`,
  pageContent,
  metadata: { n, kept: [n] },
}))

const filled = () =>
  NearishVectorStore.fromDocuments(DOCUMENTS, embeddings, { fields: { n: 'number' } })
const ids = (documents) => documents.map((document) => document.id)

test('documents are found with their text, metadata and distance, and through a retriever', async () => {
  const store = await filled()
  expect(store).toBeInstanceOf(VectorStore)
  expect(await store.similaritySearchWithScore('bbb', 1)).toEqual([[DOCUMENTS[3], 0]])
  expect(ids(await store.similaritySearch('a', 2, { n: { $gt: 0 } }))).toEqual(['d1', 'd2'])
  expect(ids(await store.asRetriever({ k: 1, filter: '@n:[2 3]' }).invoke('a'))).toEqual(['d2'])
  await rejects(store.similaritySearch('a', 1, { other: 1 }), 'INVALID_FILTER')
})

test('MMR passes over a near copy of what it has chosen', async () => {
  const store = await filled()
  expect(ids(await store.similaritySearch('aaaab', 2))).toEqual(['d0', 'd1'])
  expect(
    ids(await store.maxMarginalRelevanceSearch('aaaaaab', { k: 2, fetchK: 3, lambda: 0.3 })),
  ).toEqual(['d0', 'd2'])
})

test('an id replaces its document, and deletes go by id or filter', async () => {
  const store = await filled()
  expect(await store.addDocuments([{ pageContent: 'c', metadata: {} }], { ids: ['d0'] })).toEqual([
    'd0',
  ])
  const [made] = await store.addDocuments([{ pageContent: 'cc', metadata: {} }])
  await store.delete({ ids: ['d1'], filter: { n: 3 } })
  expect(
    (await store.getByIds([...ids(DOCUMENTS), made])).map((document) => document.pageContent),
  ).toEqual(['c', 'aacc', 'cc'])
  await rejects(store.delete({}), 'INVALID_ARGUMENT')
  await rejects(store.addVectors([], DOCUMENTS), 'INVALID_ARGUMENT', /as many vectors/)
})

test('a store is saved and loaded, even when empty', async () => {
  const path = join(scratchFolder(), 'store')
  await (
    await NearishVectorStore.fromTexts(['a', 'b'], { n: 1 }, embeddings, {
      fields: { n: 'number' },
    })
  ).save(path)
  expect(
    await (await NearishVectorStore.load(path, embeddings)).similaritySearch('b', 1, { n: 1 }),
  ).toMatchObject([{ pageContent: 'b' }])
  const empty = new NearishVectorStore(embeddings)
  expect(await empty.similaritySearch('a')).toEqual([])
  await empty.save(path)
  expect((await NearishVectorStore.load(path, embeddings)).index.info()).toMatchObject({
    dim: 3,
    size: 0,
  })
  refuses(() => new NearishVectorStore(embeddings, { metric: 'dot' }), 'INVALID_ARGUMENT')
})

test('documents can be counted, listed, amended and grouped, by fields that are added later', async () => {
  const embed = (text) => [text.length, 1]
  const store = new NearishVectorStore(
    { embedQuery: async (text) => embed(text), embedDocuments: async (texts) => texts.map(embed) },
    { metric: 'l2' },
  )
  await store.addFields({ doc: 'tag' })
  expect([
    await store.count({ doc: 'x' }),
    await store.list(),
    await store.updateMetadata('a', {}),
  ]).toEqual([0, [], false])
  const at = new Date(0)
  await store.addDocuments(
    ['a', 'bb', 'ccc'].map((id, n) => ({
      id,
      pageContent: id,
      metadata: { doc: n < 2 ? 'x' : 'y', at },
    })),
  )
  await store.addFields({ at: 'date' })
  await store.updateMetadata('bb', { at: null })
  expect(await store.count({ at })).toBe(2)
  expect(await store.list({ after: 'a', limit: 1 })).toEqual([
    { id: 'bb', pageContent: 'bb', metadata: { doc: 'x' } },
  ])
  const groups = await store.similaritySearchGroups('q', { groupBy: 'doc' })
  expect(groups.map(([{ id }, score]) => [id, score])).toEqual([
    ['a', 0],
    ['ccc', 4],
  ])
  await expect(store.updateMetadata('a', { $pageContent: 'z' })).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  })
})
