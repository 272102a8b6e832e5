// Builds, searches and reopens a folder of more vectors than this process may hold. Linux only.

import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { VectorIndex } from '../../dist/index.js'
import { residentBytes, timedAsync } from '../clock.js'
import { dataPath } from '../datasets/cache.js'
import { seeded } from '../datasets/random.js'
import { loadVectors, splitRows } from '../datasets/vectors.js'
import { figure, printTable } from '../report/table.js'
import { measure } from './sweep.js'

const [count, path, DIM] = [Number(process.argv[2]), dataPath('large-folder'), 768]
const options = { dim: DIM, keyType: 'number' } as const
const share = (bytes: number) =>
  `${figure(bytes / 1e6)} MB, ${figure((100 * bytes) / (count * DIM * 4))}%`

function privateBytes(): number {
  return 1024 * Number(/RssAnon:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1])
}

/** Each is two MiniLM embeddings end to end. */
async function* rows(count: number, seed: number) {
  const [halves, random] = [splitRows(loadVectors('minilm').vectors, DIM / 2), seeded(seed)]
  const vector = new Float32Array(DIM)
  for (let key = 0; key < count; key++) {
    for (const at of [0, DIM / 2])
      vector.set(halves[Math.floor(random() * halves.length)] ?? [], at)
    yield { key, vector }
  }
}

const queries: Float32Array[] = []
for await (const { vector } of rows(100, 2)) queries.push(vector.slice())
await residentBytes()
rmSync(path, { recursive: true, force: true })
const index = await VectorIndex.open(path, options)
let peak = 0
const build = await timedAsync(async () => {
  const onProgress = () => {
    peak = Math.max(peak, privateBytes())
  }
  await index.upsertManyAsync(rows(count, 1), { onProgress })
  await index.flush()
})
const keysOf = (hits: { key: number }[]) => hits.map(({ key }) => key)
const truth = index.searchMany(queries, { exact: true }).map((hits) => new Set(keysOf(hits)))
const searching = (of: typeof index) => measure((at) => keysOf(of.search(queries[at] ?? [])), truth)
const { recall, rate } = searching(index)
await residentBytes()
const [built, { codeBits }] = [privateBytes(), index.info()]
const closing = await timedAsync(async () => index.close())
const opening = await timedAsync(() => VectorIndex.open(path, options))
const again = searching(opening.result)
await residentBytes()
const size = readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0)
printTable(
  `${figure(count)} × ${DIM} in a folder. Shares are of the vectors' size`,
  ['', 'Figure'],
  [
    ['Build and flush, s', build.seconds],
    ['Bits per dimension of the codes', codeBits],
    ['Private memory of the process, after the build', share(built)],
    ['At its peak during the build', share(peak)],
    ['After opening again and searching', share(privateBytes())],
    ['The folder', share(size)],
    ['Close, s', closing.seconds],
    [
      'Open, s',
      `${figure(opening.seconds)}, ${figure((100 * opening.seconds) / build.seconds)}% of the build`,
    ],
    ['Default recall and q/s', `${recall.toFixed(3)}, ${figure(rate)}`],
    ['The same after opening again', `${again.recall.toFixed(3)}, ${figure(again.rate)}`],
  ],
)
opening.result.close()
rmSync(path, { recursive: true })
