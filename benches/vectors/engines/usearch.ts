import { rmSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { Index, MetricKind, ScalarKind } from 'usearch'
import { dataPath } from '../../datasets/cache.js'
import { EF_CONSTRUCTION, type Engine, M } from '../engine.js'
import { K } from '../truth.js'

export function usearch(storage: 'f32' | 'f16'): Engine {
  return (set) => {
    const keys = BigUint64Array.from({ length: set.count }, (_, row) => BigInt(row))
    const create = (ef: number) =>
      new Index({
        dimensions: set.dim,
        metric: set.metric === 'l2' ? MetricKind.L2sq : MetricKind.Cos,
        quantization: storage === 'f32' ? ScalarKind.F32 : ScalarKind.F16,
        connectivity: M,
        expansion_add: EF_CONSTRUCTION,
        expansion_search: ef,
        multi: false,
      })
    return () => {
      const built = create(K)
      built.add(keys, set.vectors, availableParallelism())
      // The binding fixes `ef` at construction, so each one needs the index loaded anew.
      const path = dataPath(`usearch-${storage}.index`)
      let saved = false
      const search = (ef: number) => {
        if (!saved) built.save(path)
        saved = true
        const index = create(ef)
        index.load(path)
        return (query: number) =>
          Array.from(index.search(set.queries[query] as Float32Array, K, 1).keys, Number)
      }
      return {
        ways: { [`usearch ${storage}`]: search },
        close: () => rmSync(path, { force: true }),
      }
    }
  }
}
