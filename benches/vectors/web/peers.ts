// The vector search packages on npm that run in a browser: WebAssembly, or plain JavaScript.

import { readFileSync } from 'node:fs'
import * as orama from '@orama/orama'
import * as edgevec from 'edgevec/edgevec.js'
import { HNSW } from 'hnsw/dist/main.js'
import { splitRows, type VectorSet } from '../../datasets/vectors.js'
import { EF_CONSTRUCTION, M, type Search } from '../engine.js'
import { dot, K } from '../truth.js'

/** Builds an index, and gives a search of each effort. Undefined if it lacks the set's metric. */
export type WebEngine = (set: VectorSet) => Promise<((effort: number) => Search) | undefined>

declare const WebAssembly: {
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: { exports: object } }>
}

const installed = (path: string) => new URL(`../../node_modules/${path}`, import.meta.url)

/** Under cosine the vectors are scaled beforehand, so that a peer can use its quickest metric. */
function prepared(set: VectorSet) {
  const unit = (vector: Float32Array) => {
    const length = Math.sqrt(dot(vector, vector))
    return vector.map((value) => value / length)
  }
  const prepare = (vectors: Float32Array[]) => (set.metric === 'l2' ? vectors : vectors.map(unit))
  const queries = prepare(set.queries)
  return {
    rows: prepare(splitRows(set.vectors, set.dim)),
    query: (number: number) => queries[number] as Float32Array,
  }
}

interface Hnswlib {
  HierarchicalNSW: new (
    space: string,
    dim: number,
    file: string,
  ) => {
    initIndex(rows: number, m: number, efConstruction: number, seed: number): void
    addPoint(vector: Float32Array, row: number, replace: boolean): void
    setEfSearch(ef: number): void
    searchKnn(vector: Float32Array, k: number, filter: undefined): { neighbors: number[] }
  }
}

/** Its own loader wants IndexedDB, and the module wants to see a window. */
async function loadHnswlib(): Promise<Hnswlib> {
  const { default: start } = await import(installed('hnswlib-wasm/dist/hnswlib-317962d7.js').href)
  Reflect.set(globalThis, 'window', {})
  return start().finally(() => Reflect.deleteProperty(globalThis, 'window'))
}

const hnswlibWasm: WebEngine = async (set) => {
  const { rows, query } = prepared(set)
  const index = new (await loadHnswlib()).HierarchicalNSW(
    set.metric === 'l2' ? 'l2' : 'ip',
    set.dim,
    '',
  )
  index.initIndex(set.count, M, EF_CONSTRUCTION, 100)
  for (const [row, vector] of rows.entries()) index.addPoint(vector, row, false)
  return (ef) => {
    index.setEfSearch(ef)
    return (number) => index.searchKnn(query(number), K, undefined).neighbors
  }
}

/** Its search width is fixed when an index is made, so each effort gets an index. */
const edgeVec: WebEngine = async (set) => {
  edgevec.initSync({ module: readFileSync(installed('edgevec/edgevec_bg.wasm')) })
  const { rows, query } = prepared(set)
  const searches = new Map<number, Search>()
  const build = (ef: number): Search => {
    const settings = {
      metric: 'l2',
      m: M,
      m0: 2 * M,
      ef_construction: EF_CONSTRUCTION,
      ef_search: ef,
    }
    const index = new edgevec.EdgeVec(Object.assign(new edgevec.EdgeVecConfig(set.dim), settings))
    const [first = 0] = rows.map((vector) => index.insert(vector))
    return (number) => index.search(query(number), K).map(({ id }: { id: number }) => id - first)
  }
  return (ef) => searches.get(ef) ?? (searches.set(ef, build(ef)).get(ef) as Search)
}

const hnswJs: WebEngine = async (set) => {
  const { rows, query } = prepared(set)
  const index = new HNSW(M, EF_CONSTRUCTION, set.dim, 'euclidean')
  await index.buildIndex(rows.map((vector, id) => ({ id, vector })))
  return (efSearch) => (number) =>
    index.searchKNN(query(number), K, { efSearch }).map(({ id }) => id)
}

/** A k-d tree. Its entry point imports the module in a way that only bundlers know. */
const voy: WebEngine = async (set) => {
  const glue = await import(installed('voy-search/voy_search_bg.js').href)
  const bytes = readFileSync(installed('voy-search/voy_search_bg.wasm'))
  const { instance } = await WebAssembly.instantiate(bytes, { './voy_search_bg.js': glue })
  glue.__wbg_set_wasm(instance.exports)
  const { rows, query } = prepared(set)
  const embeddings = rows.map((vector, row) => ({
    id: `${row}`,
    title: '',
    url: '',
    embeddings: [...vector],
  }))
  const index = new glue.Voy({ embeddings })
  return () => (number) =>
    index.search(query(number), K).neighbors.map(({ id }: { id: string }) => Number(id))
}

/** A scan, and only under cosine. */
const oramaScan: WebEngine = async (set) => {
  if (set.metric !== 'cosine') return undefined
  const { rows, query } = prepared(set)
  const index = orama.create({ schema: { vector: `vector[${set.dim}]` as const } })
  for (const [row, vector] of rows.entries())
    await orama.insert(index, { id: `${row}`, vector: [...vector] })
  // Its threshold spares it sorting the rows that are far away, so lowering it is the effort.
  return (effort) => (number) => {
    const vector = { value: query(number), property: 'vector' }
    const found = orama.search(index, {
      mode: 'vector',
      vector,
      limit: K,
      similarity: 5 / effort,
      includeVectors: true,
    })
    return found instanceof Promise ? [] : found.hits.map(({ id }) => Number(id))
  }
}

export const WEB_PEERS: Record<string, WebEngine> = {
  'hnswlib-wasm': hnswlibWasm,
  EdgeVec: edgeVec,
  hnsw: hnswJs,
  Voy: voy,
  Orama: oramaScan,
}
