// Arrow and wreck beside plain copies of the same bytes, and the cost of importing the package.

import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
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
import { median, residentBytes, timed, timedAsync } from './clock.js'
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
    // maxRSS would count the parent that this process was forked from.
    let [seen, peak] = [0, 0]
    for await (const record of scan(write(records()))) if (seen++ % 100 === 0) peak = Math.max(peak, process.memoryUsage.rss())
    console.log(peak / 1024)`)
  console.log(
    `\nWriting and scanning ${figure(2 * share)} GB of wreck peaks at ${figure(peak / 1024)} MiB for the whole process.`,
  )

  const [imported, used] = importCosts(8 * rounds + 1).map(figure)
  console.log(`Importing adds ${imported} ms to Node's start, or ${used} ms with a first sketch.`)
}

/** The milliseconds that an import adds to a whole process, without a first sketch and with one. */
function importCosts(rounds: number): number[] {
  const folder = mkdtempSync(join(tmpdir(), 'nearish-'))
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(fileURLToPath(new URL('..', import.meta.url)), join(folder, 'node_modules/nearish'))
  const files = [
    '',
    "import 'nearish'",
    "import { BloomFilter } from 'nearish'; new BloomFilter()",
  ].map((code, at) => {
    writeFileSync(join(folder, `${at}.mjs`), code)
    return join(folder, `${at}.mjs`)
  })
  const turns = Array.from({ length: rounds }, () =>
    files.map((file) => 1000 * timed(() => execFileSync(process.execPath, [file])).seconds),
  )
  rmSync(folder, { recursive: true })
  return [1, 2].map((at) => median(turns.map((times) => Number(times[at]) - Number(times[0]))))
}
