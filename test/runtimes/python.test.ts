import { createReadStream, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tableToIPC } from 'apache-arrow'
import { fromArrow, searchArrow, toArrow } from 'nearish/arrow'
import { beforeAll, expect, test } from 'vitest'
import { run, scratchFolder } from '../support/programs.js'
import { STRUCTURES } from '../support/structures.js'
import { NOTEBOOK, runNotebook } from './notebook.js'
import { pythonWith } from './tools.js'

let python
beforeAll(async () => {
  python = await pythonWith('pyarrow', 'jupyter-client')
})

test('pyarrow validates every export in full, and what it writes back restores', async () => {
  const folder = scratchFolder()
  const structures = Object.entries(STRUCTURES).map(([name, { make }]) => [name, make()])
  const hits = await searchArrow(STRUCTURES.hnsw.make(), [Array(18).fill(1)], {
    includeVector: true,
  })
  const tables = [
    ...structures.map(([name, structure]) => [name, toArrow(structure)]),
    ['hits', hits],
  ]
  for (const [name, table] of tables) writeFileSync(join(folder, name), tableToIPC(table, 'file'))
  const script = `
import sys, pyarrow as pa
for name in sys.argv[1:]:
    table = pa.ipc.open_file(name).read_all()
    table.validate(full=True)
    with pa.ipc.new_file(name + ".back", table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as out:
        out.write_table(table, max_chunksize=100)
    print(table.num_rows)`
  const rows = await run(python, ['-c', script, ...readdirSync(folder)], { cwd: folder })
  const expected = tables
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(([, table]) => `${table.numRows}\n`)
  expect(rows).toBe(expected.join(''))
  for (const [name, structure] of structures) {
    expect((await fromArrow(createReadStream(join(folder, `${name}.back`)))).digest()).toBe(
      structure.digest(),
    )
  }
})

/** What a notebook shows in each cell of code: its text, or the title and the count of marks of its plot. */
function shownBy({ cells }) {
  return cells
    .filter(({ cell_type }) => cell_type === 'code')
    .map(({ outputs }) => {
      const [svg] = outputs.flatMap(({ data }) => data?.['image/svg+xml'] ?? [])
      if (svg)
        return [
          />([^<]+)<\/text>/.exec(svg.split('font-weight="bold"')[1])[1],
          svg.split('<circle').length - 1,
        ]
      return outputs.map(({ text, data }) => text ?? data['text/html']).join('')
    })
}

test("the notebook runs in Deno's kernel, and is saved with what it shows", async () => {
  const saved = readFileSync(NOTEBOOK, 'utf8')
  for (const notebook of [await runNotebook(python), JSON.parse(saved)]) {
    expect(shownBy(notebook)).toEqual([
      '',
      expect.stringMatching(/<caption>VectorIndex<.*<th>size<\/th><td>25000</),
      expect.stringMatching(/^0\.\d+ {2}blues$/m),
      [expect.stringMatching(/12 neighbours/), 1263],
      [expect.stringMatching(/neighbourhood of “jazz”/), 13],
      expect.stringMatching(
        /^HNSW default: recall@10 (0\.9[5-9]|1).*\nIVF default: recall@10 (0\.9[5-9]|1).*\nexact: recall@10 1\.000/,
      ),
      [expect.stringMatching(/^Recall against speed/), expect.any(Number)],
      [expect.stringMatching(/^Count-min in 112 kB/), expect.toSatisfy((dots) => dots > 200)],
      [expect.stringMatching(/^HyperLogLog in 16 KiB/), 0],
      [expect.stringMatching(/^t-digest of \d+ centroids/), 30],
    ])
    expect(JSON.stringify(notebook.cells.map(({ outputs }) => outputs))).not.toMatch(
      /NaN|file:|\/tmp\/|node_modules/,
    )
  }
})
