// Each engine ranks the passages that have any of a query's words, stemmed as English, and gives the
// numbers of the best ten.

import { rmSync } from 'node:fs'
import { dataPath } from '../datasets/cache.js'
import { GLOVE_DIM as DIM } from '../datasets/glove.js'
import type { Passage } from '../datasets/passages.js'

export type Search = (query: Passage) => unknown[] | Promise<unknown[]>

/** Loads an engine. What it gives builds an index, with vectors if it is to be `hybrid`. */
type Engine = () => Promise<(passages: Passage[], hybrid: boolean) => Promise<Search>>

const K = 10

/** Lucene's list, which LanceDB's default follows. It spares the peers their longest lists. */
const STOP_WORDS =
  'a an and are as at be but by for if in into is it no not of on or such that the their then there these they this to was will with'.split(
    ' ',
  )
const stopWords = new Set(STOP_WORDS)

async function nearish(): ReturnType<Engine> {
  const { VectorIndex } = await import('../../dist/index.js')
  return async (passages, hybrid) => {
    const shape = hybrid ? { dim: DIM } : ({ dim: 1, algorithm: 'flat' } as const)
    const index = new VectorIndex({ ...shape, keyType: 'number', fields: { text: 'text' } })
    for (let first = 0; first < passages.length; first += 10_000) {
      const rows = passages.slice(first, first + 10_000).map(({ text, vector }, at) => ({
        key: first + at,
        vector: hybrid ? vector : [1],
        metadata: { text },
      }))
      index.upsertMany(rows)
    }
    return (query) => (hybrid ? index.searchHybrid(query) : index.searchText(query.text))
  }
}

async function miniSearch(): ReturnType<Engine> {
  const [{ default: MiniSearch }, { stemmer }] = await Promise.all([
    import('minisearch'),
    import('@orama/stemmers/english'),
  ])
  return async (passages) => {
    const processTerm = (term: string) =>
      stopWords.has(term.toLowerCase()) ? null : stemmer(term.toLowerCase())
    const index = new MiniSearch({ fields: ['text'], processTerm })
    index.addAll(passages.map(({ text }, id) => ({ id, text })))
    return ({ text }) => index.search(text).slice(0, K)
  }
}

async function orama(): ReturnType<Engine> {
  const { create, insertMultiple, search } = await import('@orama/orama')
  return async (passages, hybrid) => {
    const db = create({
      schema: { text: 'string', vector: `vector[${DIM}]` } as const,
      components: { tokenizer: { stemming: true, stopWords: STOP_WORDS } },
      sort: { enabled: false },
    })
    await insertMultiple(
      db,
      passages.map(({ text, vector }) => (hybrid ? { text, vector: [...vector] } : { text })),
    )
    return async ({ text: term, vector: value }) => {
      const found = hybrid
        ? search(db, { mode: 'hybrid', term, vector: { value, property: 'vector' }, limit: K })
        : search(db, { term, limit: K })
      return (await found).hits
    }
  }
}

async function fts5(): ReturnType<Engine> {
  const { default: Database } = await import('better-sqlite3')
  return async (passages) => {
    const db = new Database(':memory:')
    db.exec("CREATE VIRTUAL TABLE passages USING fts5(text, tokenize = 'porter unicode61')")
    const insert = db.prepare('INSERT INTO passages (rowid, text) VALUES (?, ?)')
    db.transaction(() => passages.map(({ text }, row) => insert.run(row, text).changes))()
    db.exec("INSERT INTO passages (passages) VALUES ('optimize')")
    const select = db
      .prepare(`SELECT rowid FROM passages(?) ORDER BY bm25(passages) LIMIT ${K}`)
      .pluck()
    return ({ text }) => {
      const words = text.split(' ').filter((word) => !stopWords.has(word))
      return select.all(words.map((word) => `"${word}"`).join(' OR ') || '""')
    }
  }
}

async function lanceDb(): ReturnType<Engine> {
  process.env.LANCEDB_LOG = 'error'
  const { connect, Index, rerankers } = await import('@lancedb/lancedb')
  return async (passages, hybrid) => {
    const folder = dataPath('lancedb')
    rmSync(folder, { recursive: true, force: true })
    const rows = passages.map(({ text, vector }, id) =>
      hybrid ? { id, text, vector: [...vector] } : { id, text },
    )
    const table = await (await connect(folder)).createTable('passages', rows)
    await table.createIndex('text', { config: Index.fts() })
    if (hybrid) await table.createIndex('vector', { config: Index.hnswSq() })
    const reranker = await rerankers.RRFReranker.create()
    return ({ text, vector }) => {
      const query = table.query().fullTextSearch(text)
      const whole = hybrid ? query.nearestTo(vector).rerank(reranker) : query
      return whole.select(['id']).limit(K).toArray()
    }
  }
}

export const ENGINES: Record<string, Engine> = {
  nearish,
  MiniSearch: miniSearch,
  Orama: orama,
  'SQLite FTS5': fts5,
  LanceDB: lanceDb,
}

export const HYBRID = ['nearish', 'Orama', 'LanceDB']
