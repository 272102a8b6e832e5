// Takes the tour and reads the snapshots of another, which come and go as JSON.

import { backend, TDigest, VectorIndex } from 'nearish'
import { fromJSON, toJSON } from 'nearish/wreck'
import { readSnapshots, tour } from './portable-tour.mjs'

const mapped = (object, convert) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, convert(value)]))

/** Whether a timer fires while an async upsert is under way. */
async function turnsMeanwhile() {
  const [index, count] = [new VectorIndex({ dim: 8, keyType: 'number' }), 4000]
  const vectors = Float32Array.from({ length: 8 * count }, (_, i) => Math.sin(i * i) + 2)
  let [done, turned] = [0, false]
  const timer = setInterval(() => (turned ||= done > 0 && done < count), 1)
  await index.upsertManyAsync(
    { keys: Array(count).keys(), vectors },
    { onProgress: (rows) => (done = rows) },
  )
  clearInterval(timer)
  return turned
}

export async function exchange(given) {
  const read = await readSnapshots(
    mapped(given, (text) => Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0))),
  )
  const { digests, snapshots } = await tour()
  const text = '\ufeffé😀'
  const [record] = await fromJSON(await toJSON([{ uniqueKey: text, vector: [1] }], { gzip: true }))
  if (String(record.uniqueKey) !== String(new TextEncoder().encode(text)))
    throw new Error('wreck changed a key')
  return {
    backend: backend(),
    digests,
    read,
    snapshots: mapped(snapshots, (bytes) =>
      btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')),
    ),
    saving: await TDigest.load('absent').catch((error) => error.code),
    turned: await turnsMeanwhile(),
  }
}
