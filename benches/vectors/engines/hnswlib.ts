import hnswlibNode from 'hnswlib-node'
import { splitRows } from '../../datasets/vectors.js'
import { EF_CONSTRUCTION, type Engine, M } from '../engine.js'
import { K } from '../truth.js'

export const hnswlib: Engine = (set) => {
  const rows = splitRows(set.vectors, set.dim).map((row) => Array.from(row))
  const queries = set.queries.map((query) => Array.from(query))
  return () => {
    const index = new hnswlibNode.HierarchicalNSW(set.metric, set.dim)
    index.initIndex(set.count, M, EF_CONSTRUCTION)
    for (const [row, vector] of rows.entries()) index.addPoint(vector, row)
    const search = (ef: number) => {
      index.setEf(ef)
      return (query: number) => index.searchKnn(queries[query] ?? [], K).neighbors
    }
    return { ways: { 'hnswlib-node': search }, close: () => index.initIndex(1) }
  }
}
