import { createRequire } from 'node:module'
import type * as Nearish from '../../../dist/index.js'
import { keysOf, rowsOf } from '../engines/nearish.js'
import type { WebEngine } from './peers.js'

/** A copy of the library of its own, since each copy chooses its backend once. */
function copyOn(backend: Nearish.Backend): typeof Nearish {
  const require = createRequire(import.meta.url)
  const [path, before] = [
    require.resolve('../../../dist/internal.cjs'),
    process.env.NEARISH_BACKEND,
  ]
  delete require.cache[path]
  const copy: typeof Nearish = require(path)
  process.env.NEARISH_BACKEND = backend
  if (copy.backend() !== backend) throw new Error(`the ${backend} backend did not load`)
  process.env.NEARISH_BACKEND = before ?? ''
  return copy
}

export function nearishOn(backend: Nearish.Backend): WebEngine {
  const { VectorIndex } = copyOn(backend)
  return async (set) => {
    const index = new VectorIndex({ dim: set.dim, metric: set.metric })
    index.upsertMany({ keys: keysOf(set), vectors: set.vectors })
    return (ef) => (query) => rowsOf(index.search(set.queries[query] ?? [], { ef }))
  }
}
