// LanceDB in a folder, with each of the indexes that its docs advise for speed at high recall.

import { rmSync } from 'node:fs'
import { timedAsync } from '../../clock.js'
import { dataPath } from '../../datasets/cache.js'
import { splitRows, type VectorSet } from '../../datasets/vectors.js'
import type { Gauge } from '../sweep.js'
import { K, recallOf, type Truth } from '../truth.js'

export interface Lance {
  gauges: Record<string, Gauge>
  /** The seconds that loading and the quicker of its indexes took. */
  loading: number
  /** Its two ways to write one row. Only the second replaces a row that has the key. */
  writes: Record<string, (id: number, vector: Float32Array) => Promise<unknown>>
  close(): void
}

export async function openLance(set: VectorSet, truth: Truth): Promise<Lance> {
  process.env.LANCEDB_LOG = 'error'
  const { connect, Index } = await import('@lancedb/lancedb')
  const [folder, distanceType] = [dataPath('lancedb'), set.metric]
  rmSync(folder, { recursive: true, force: true })
  const db = await connect(folder)
  const rows = splitRows(set.vectors, set.dim).map((vector, id) => ({ id, vector: [...vector] }))
  const load = (name: string, config: ReturnType<typeof Index.hnswSq>) =>
    timedAsync(async () => {
      const table = await db.createTable(name, rows)
      await table.createIndex('vector', { config })
      return table
    })
  const graph = await load('graph', Index.hnswSq({ distanceType }))
  const lists = await load('lists', Index.ivfFlat({ distanceType, numPartitions: 256 }))
  // Or every collection between the measurements would walk them.
  rows.length = 0
  await graph.result.createIndex('id', { config: Index.btree() })
  type Query = ReturnType<typeof graph.result.vectorSearch>
  const gauge =
    (table: typeof graph.result, tune: (query: Query, effort: number) => Query): Gauge =>
    async (effort) => {
      const { result, seconds } = await timedAsync(async () => {
        const found: number[][] = []
        for (const vector of set.queries.slice(0, truth.length)) {
          const query = table.vectorSearch(vector).distanceType(distanceType).limit(K)
          const hits: { id: number }[] = await tune(query, effort)
            .select(['id', '_distance'])
            .toArray()
          found.push(hits.map(({ id }) => id))
        }
        return found
      })
      return { recall: recallOf(result, truth), rate: truth.length / seconds }
    }
  return {
    gauges: {
      'LanceDB, HNSW-SQ': gauge(graph.result, (query, effort) => query.ef(effort)),
      'LanceDB, IVF-flat': gauge(lists.result, (query, effort) =>
        query.nprobes(Math.round(effort / 5)),
      ),
    },
    loading: Math.min(graph.seconds, lists.seconds),
    writes: {
      add: (id, vector) => lists.result.add([{ id, vector: [...vector] }]),
      mergeInsert: (id, vector) =>
        graph.result
          .mergeInsert('id')
          .whenMatchedUpdateAll()
          .whenNotMatchedInsertAll()
          .execute([{ id, vector: [...vector] }]),
    },
    close() {
      db.close()
      rmSync(folder, { recursive: true })
    },
  }
}
