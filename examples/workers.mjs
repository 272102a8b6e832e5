// Each worker sketches its share of a stream and sends back a snapshot. The main thread merges them.

import { once } from 'node:events'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { TopK } from 'nearish'

const WORKERS = 4
const top = new TopK({ k: 3 })

if (isMainThread) {
  const workers = Array.from(
    { length: WORKERS },
    (_, part) => new Worker(new URL(import.meta.url), { workerData: part }),
  )
  for (const [bytes] of await Promise.all(workers.map((worker) => once(worker, 'message')))) {
    top.merge(TopK.fromBytes(bytes))
  }
  console.log(JSON.stringify(top.list()))
} else {
  for (let n = 1 + workerData; n <= 1e6; n += WORKERS) top.add(`${String(n).length} digits`)
  const bytes = top.toBytes()
  parentPort?.postMessage(bytes, [/** @type {ArrayBuffer} */ (bytes.buffer)])
}
