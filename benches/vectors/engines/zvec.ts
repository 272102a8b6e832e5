import { rmSync } from 'node:fs'
import {
  ZVecCollectionSchema,
  ZVecCreateAndOpen,
  ZVecDataType,
  ZVecIndexType,
  ZVecMetricType,
  ZVecQuantizeType,
} from '@zvec/zvec'
import { dataPath } from '../../datasets/cache.js'
import { splitRows, type VectorSet } from '../../datasets/vectors.js'
import { type Columns, EF_CONSTRUCTION, type Engine, type FilterEngine, M } from '../engine.js'
import { K } from '../truth.js'

/** The most that one insert takes. */
const BATCH = 1024

function prepare(set: VectorSet, storage: 'f32' | 'int8', columns: Partial<Columns> = {}) {
  const named = Object.entries(columns)
  const docs = splitRows(set.vectors, set.dim).map((vector, row) => ({
    id: String(row),
    vectors: { vector },
    fields: Object.fromEntries(named.map(([name, column]) => [name, column[row]])),
  }))
  const path = dataPath(`zvec-${storage}`)
  rmSync(path, { recursive: true, force: true })
  const indexParams = {
    indexType: ZVecIndexType.HNSW,
    metricType: set.metric === 'l2' ? ZVecMetricType.L2 : ZVecMetricType.COSINE,
    quantizeType: storage === 'f32' ? ZVecQuantizeType.UNDEFINED : ZVecQuantizeType.INT8,
    m: M,
    efConstruction: EF_CONSTRUCTION,
  }
  const vectors = {
    name: 'vector',
    dataType: ZVecDataType.VECTOR_FP32,
    dimension: set.dim,
    indexParams,
  }
  const inverted = { indexType: ZVecIndexType.INVERT, enableRangeOptimization: true }
  const fields = named.map(([name]) => ({
    name,
    dataType: ZVecDataType.INT32,
    indexParams: inverted,
  }))
  return () => {
    const collection = ZVecCreateAndOpen(
      path,
      new ZVecCollectionSchema({ name: 'bench', vectors, fields }),
    )
    for (let row = 0; row < docs.length; row += BATCH)
      collection.insertSync(docs.slice(row, row + BATCH))
    collection.optimizeSync()
    function search(query: number, ef: number, isUsingRefiner: boolean, more = {}) {
      const params = { indexType: ZVecIndexType.HNSW, ef, isUsingRefiner }
      const vector = set.queries[query]
      const found = collection.querySync({
        fieldName: 'vector',
        vector,
        topk: K,
        params,
        outputFields: [],
        ...more,
      })
      return found.map((doc) => Number(doc.id))
    }
    return { search, close: () => collection.destroySync() }
  }
}

export function zvec(storage: 'f32' | 'int8'): Engine {
  return (set) => {
    const build = prepare(set, storage)
    return () => {
      const { search, close } = build()
      const way = (refined: boolean) => (ef: number) => (query: number) =>
        search(query, ef, refined)
      const refined = storage === 'int8' && { 'zvec int8, refined': way(true) }
      return { ways: { [`zvec ${storage}`]: way(false), ...refined }, close }
    }
  }
}

export const zvecFiltered: FilterEngine = (set, columns) => {
  const { search, close } = prepare(set, 'f32', columns)()
  return {
    search: (ranges) => (ef) => (query) => {
      const { field, low, high } = ranges(query)
      return search(query, ef, false, { filter: `${field} >= ${low} AND ${field} < ${high}` })
    },
    close,
  }
}
