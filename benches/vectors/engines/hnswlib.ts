import hnswlibNode from 'hnswlib-node'
import { splitRows, type VectorSet } from '../../datasets/vectors.js'
import { EF_CONSTRUCTION, type Engine, type FilterEngine, M } from '../engine.js'
import { K } from '../truth.js'

/** Its builds are slow, and it keeps no fields, so both suites can search one index. */
const built = new Map<string, hnswlibNode.HierarchicalNSW>()

const arrays = (vectors: Float32Array[]) => vectors.map((vector) => Array.from(vector))

function build(set: VectorSet, rows = arrays(splitRows(set.vectors, set.dim))) {
  const index = new hnswlibNode.HierarchicalNSW(set.metric, set.dim)
  index.initIndex(set.count, M, EF_CONSTRUCTION)
  for (const [row, vector] of rows.entries()) index.addPoint(vector, row)
  built.set(set.name, index)
  return index
}

export const hnswlib: Engine = (set) => {
  const [rows, queries] = [arrays(splitRows(set.vectors, set.dim)), arrays(set.queries)]
  return () => {
    const index = build(set, rows)
    const search = (ef: number) => {
      index.setEf(ef)
      return (query: number) => index.searchKnn(queries[query] ?? [], K).neighbors
    }
    return { ways: { 'hnswlib-node': search }, close() {} }
  }
}

export const hnswlibFiltered: FilterEngine = (set, columns) => {
  const [index, queries] = [built.get(set.name) ?? build(set), arrays(set.queries)]
  return {
    search: (ranges) => (ef) => {
      index.setEf(ef)
      return (query) => {
        const { field, low, high } = ranges(query)
        const column = columns[field]
        const admits = (row: number) =>
          (column[row] as number) >= low && (column[row] as number) < high
        return index.searchKnn(queries[query] ?? [], K, admits).neighbors
      }
    },
    close() {},
  }
}
