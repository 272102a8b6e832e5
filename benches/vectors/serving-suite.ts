// How long a server's requests wait while its index is loaded, saved and mostly deleted.

import { rmSync } from 'node:fs'
import { VectorIndex } from '../../dist/index.js'
import { median, timed, timedAsync } from '../clock.js'
import { dataPath } from '../datasets/cache.js'
import { loadVectors, splitRows, type VectorSet } from '../datasets/vectors.js'
import { type Cell, figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { phrases } from './phrases.js'
import { during, quantile, type Traffic } from './traffic.js'

type Index = VectorIndex<'number'>
type Column = Record<string, Cell>

/** With a hundred, recall would be known only to about 0.01. */
const QUERIES = 1000
/** One request in this many is an upsert, and the rest are searches. */
const UPSERT_EVERY = 5

class Workload {
  readonly queries: Float32Array[]
  readonly #set: VectorSet
  readonly #vectors: Float32Array
  readonly #singles: Float32Array[]

  constructor(set: VectorSet, count: number) {
    this.#set = set
    this.#vectors = phrases(set, count, 1)
    this.queries = splitRows(phrases(set, QUERIES, 2), set.dim)
    this.#singles = splitRows(phrases(set, 1000, 3), set.dim)
  }

  rows(start: number, end: number) {
    const keys = Array.from({ length: end - start }, (_, at) => start + at)
    const vectors = this.#vectors.subarray(start * this.#set.dim, end * this.#set.dim)
    return { keys, vectors, metadata: keys.map((key) => ({ tenth: key % 10 })) }
  }

  empty(): Index {
    const { dim, metric } = this.#set
    return new VectorIndex({ dim, metric, keyType: 'number', fields: { tenth: 'number' } })
  }

  query(number: number): Float32Array {
    return this.queries[number % QUERIES] as Float32Array
  }

  /** The upserts go round a thousand keys of their own, with another vector each time. */
  requests(index: Index) {
    let written = 0
    return (number: number) => {
      if (number % UPSERT_EVERY > 0) return index.searchAsync(this.query(number))
      const vector = this.#singles[written++ % 999] as Float32Array
      return index.upsert({ key: -1 - (written % 1000), vector })
    }
  }

  recall(index: Index): string {
    const [found = [], truths] = [false, true].map((exact) =>
      index.searchMany(this.queries, { exact }),
    )
    const right = found.flatMap((hits, at) =>
      hits.filter(({ key }) => truths?.[at]?.some((hit) => hit.key === key)),
    )
    return (right.length / (10 * QUERIES)).toFixed(3)
  }
}

/** Recall is taken in a load of its own, since an exact search is a long request. */
async function recallsInLoad(work: Workload, first: number, count: number): Promise<Column> {
  const index = work.empty()
  index.upsertMany(work.rows(0, first))
  const controller = new AbortController()
  let halfway = ''
  const onProgress = (done: number, total: number) => {
    if (done < total / 2) return
    halfway = work.recall(index)
    controller.abort()
  }
  const load = index.upsertManyAsync(work.rows(first, count), {
    signal: controller.signal,
    onProgress,
  })
  const start = work.recall(index)
  await load.catch((error) => controller.signal.aborted || Promise.reject(error))
  index.close()
  return { 'Recall as the load starts': start, 'Recall halfway': halfway }
}

async function asyncCosts(work: Workload, index: Index): Promise<Column> {
  const numbers = [...Array(500).keys()]
  const [alone, together]: [number[], number[]] = [[], []]
  for (let round = 0; round < 7; round++) {
    const sync = timed(() => numbers.map((number) => index.search(work.query(number)).length))
    const serial = await timedAsync(async () => {
      for (const number of numbers) await index.searchAsync(work.query(number))
    })
    const all = await timedAsync(() =>
      Promise.all(numbers.map((number) => index.searchAsync(work.query(number)))),
    )
    alone.push(serial.seconds / sync.seconds)
    together.push(all.seconds / sync.seconds)
  }
  return {
    'Async search ÷ sync, one at a time': ratio(median(alone), 1),
    'Async search ÷ sync, 500 at once': ratio(median(together), 1),
  }
}

async function measureAt(set: VectorSet, count: number): Promise<Column> {
  const [work, first, path] = [new Workload(set, count), count / 5, dataPath('serving.index')]
  const [quiet, index, bulk] = [work.empty(), work.empty(), work.rows(first, count)]
  for (const each of [quiet, index]) each.upsertMany(work.rows(0, first))
  const build = 1000 * timed(() => quiet.upsertMany(bulk)).seconds
  const [costs, alone] = [await asyncCosts(work, quiet), work.recall(quiet)]
  quiet.close()
  const share = (ms: number) => `${figure(ms)} ms, ${((100 * ms) / build).toFixed(2)}%`
  const summary = (name: string, traffic: Traffic) => ({
    [`${name}: p50 and p99, ms`]: `${figure(quantile(traffic, 0.5))}, ${figure(quantile(traffic, 0.99))}`,
    [`${name}: slowest request`]: share(quantile(traffic, 1)),
    [`${name}: event loop's worst delay`]: share(traffic.delay),
  })

  const request = work.requests(index)
  const call = timed(() => index.upsertManyAsync(bulk))
  const firstSearch = await timedAsync(() => index.searchAsync(work.query(0)))
  const load = await timedAsync(() => during(call.result, request))
  const loaded = work.recall(index)
  const saving = await during(index.save(path), request)
  rmSync(path)
  const deletion = timed(() => index.deleteWhere({ tenth: { $gt: 0 } }))
  const deleted = work.recall(index)
  const tidying = await during(index.idle(), request)
  await index.idle()
  const fresh = work.empty()
  fresh.upsertMany(index.list({ limit: count, includeVector: true }) as never)
  const column = {
    'Bulk build alone, ms': build,
    'The load under requests ÷ that': ratio(1000 * load.seconds, build),
    'The bulk call': share(1000 * call.seconds),
    'The first search after it': share(1000 * firstSearch.seconds),
    ...summary('Load', load.result),
    ...summary('Save', saving),
    '`deleteWhere` of 90%': share(1000 * deletion.seconds),
    ...summary('Upkeep after it', tidying),
    "Memory ÷ a fresh index's": ratio(index.info().bytes, fresh.info().bytes),
    "Snapshot ÷ a fresh index's": ratio(index.toBytes().length, fresh.toBytes().length),
    ...(await recallsInLoad(work, first, count)),
    'Recall after the load': loaded,
    'Recall after the build alone': alone,
    'Recall after the delete': deleted,
    'Recall when idle': work.recall(index),
    ...costs,
  }
  for (const each of [index, fresh]) each.close()
  return column
}

export async function servingSuite({ share, sets }: Settings): Promise<void> {
  for (const set of sets.map((name) => loadVectors(name))) {
    // A million of the wider rows would take many minutes.
    const counts = set.dim > 100 ? [1e5 * share] : [1e5 * share, 1e6 * share]
    const columns: Column[] = []
    for (const count of counts) columns.push(await measureAt(set, count))
    const rows = Object.keys(columns[0] ?? {}).map((name) => [
      name,
      ...columns.map((column) => column[name]),
    ])
    printTable(`Sums of two rows of ${set.title}`, ['Rows', ...counts.map(figure)], rows)
  }
}
