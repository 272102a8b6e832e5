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
import { splitRows } from '../../datasets/vectors.js'
import { EF_CONSTRUCTION, type Engine, M } from '../engine.js'
import { K } from '../truth.js'

/** The most that one insert takes. */
const BATCH = 1024

export function zvec(storage: 'f32' | 'int8'): Engine {
  return (set) => {
    const docs = splitRows(set.vectors, set.dim).map((vector, row) => ({
      id: String(row),
      vectors: { vector },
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
    return () => {
      const collection = ZVecCreateAndOpen(
        path,
        new ZVecCollectionSchema({ name: 'bench', vectors }),
      )
      for (let row = 0; row < docs.length; row += BATCH)
        collection.insertSync(docs.slice(row, row + BATCH))
      collection.optimizeSync()
      const search = (isUsingRefiner: boolean) => (ef: number) => (query: number) => {
        const params = { indexType: ZVecIndexType.HNSW, ef, isUsingRefiner }
        const vector = set.queries[query]
        const found = collection.querySync({
          fieldName: 'vector',
          vector,
          topk: K,
          params,
          outputFields: [],
        })
        return found.map((doc) => Number(doc.id))
      }
      const refined = storage === 'int8' && { 'zvec int8, refined': search(true) }
      return {
        ways: { [`zvec ${storage}`]: search(false), ...refined },
        close: () => collection.destroySync(),
      }
    }
  }
}
