// Arrow and wreck beside plain copies of the same bytes, and the cost of importing the package.

import { execFileSync } from 'node:child_process'
import {
  Field,
  FixedSizeList,
  Float32,
  makeData,
  makeVector,
  Table,
  Utf8,
  vectorFromArray,
} from 'apache-arrow'
import { upsertArrow } from '../dist/arrow.js'
import { VectorIndex } from '../dist/index.js'
import { decodeBatch, encodeBatch, scan } from '../dist/wreck.js'
import { median, residentBytes, timedAsync } from './clock.js'
import { seeded } from './datasets/random.js'
import { splitRows } from './datasets/vectors.js'
import { figure, printTable, ratio } from './report/table.js'
import type { Settings } from './settings.js'

const DIM = 768

/** Times tasks in turn, and prints each beside the first. */
async function compare(
  title: string,
  bytes: number,
  rounds: number,
  tasks: Record<string, () => unknown>,
): Promise<void> {
  const lanes = Object.entries(tasks).map(([name, task]) => ({ name, task, times: [] as number[] }))
  for (let round = 0; round < 2 * rounds + 1; round++) {
    for (const { task, times } of lanes) {
      await residentBytes()
      times.push((await timedAsync(async () => task())).seconds)
    }
  }
  const first = median(lanes[0]?.times ?? [])
  printTable(
    title,
    ['', 'MB/s', 'Time'],
    lanes.map(({ name, times }) => [
      name,
      bytes / 1e6 / median(times),
      ratio(median(times), first),
    ]),
  )
}

/** What a module prints, run in a process of its own. */
function printed(code: string): number {
  return Number(
    execFileSync(process.execPath, ['--input-type=module', '--eval', code], { encoding: 'utf8' }),
  )
}

export async function formatSuite({ share, rounds }: Settings): Promise<void> {
  const count = 30_000 * share
  const vectors = new Float32Array(count * DIM).map(seeded(1))
  const keys = Array.from({ length: count }, (_, row) => `document-${row}`)
  const type = new FixedSizeList(DIM, new Field('item', new Float32()))
  const child = makeData({ type: new Float32(), data: vectors })
  const table = new Table({
    key: vectorFromArray(keys, new Utf8()),
    vector: makeVector(makeData({ type, length: count, child })),
  })
  const flat = () => new VectorIndex({ dim: DIM, algorithm: 'flat' })
  const rows = `${figure(count)} × ${DIM}`
  await compare(`Into a flat index, ${rows}`, vectors.byteLength, rounds, {
    'upsertMany(Float32Array)': () => flat().upsertMany({ keys, vectors }),
    upsertArrow: () => upsertArrow(flat(), table),
  })

  const bytes = encodeBatch(
    splitRows(vectors, DIM).map((vector, row) => ({ uniqueKey: keys[row], vector })),
  )
  await compare(`Decoding wreck, ${rows}`, bytes.length, rounds, {
    'a copy of the bytes': () => bytes.slice(),
    decodeBatch: () => decodeBatch(bytes),
    async scan() {
      for await (const record of scan(bytes)) record.vector.at(0)
    },
  })

  const peak = printed(`import { scan, write } from 'nearish/wreck'
    const vector = new Float32Array(${DIM})
    function* records() { for (let row = 0; row < ${(2e9 * share) / (4 * DIM)}; row++) yield { uniqueKey: 'k' + row, vector } }
    for await (const record of scan(write(records()))) record.vector.at(0)
    console.log(process.resourceUsage().maxRSS)`)
  console.log(
    `\nWriting and scanning ${figure(2 * share)} GB of wreck peaks at ${figure(peak / 1024)} MiB for the whole process.`,
  )

  const start = (use: string) =>
    median(
      Array.from({ length: 21 }, () =>
        printed(
          `const start = performance.now(); const nearish = await import('nearish'); ${use}; const end = performance.now(); console.log(end - start)`,
        ),
      ),
    )
  console.log(
    `Importing takes ${figure(start(''))} ms, or ${figure(start('new nearish.BloomFilter()'))} ms with a first sketch.`,
  )
}
