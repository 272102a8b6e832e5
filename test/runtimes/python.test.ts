import { createReadStream, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tableToIPC } from 'apache-arrow'
import { fromArrow, searchArrow, toArrow } from 'nearish/arrow'
import { beforeAll, expect, test } from 'vitest'
import { ROOT, run, scratchFolder } from '../support/programs.js'
import { STRUCTURES } from '../support/structures.js'
import { pythonWith, QUIET, tool } from './tools.js'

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

test("the notebook's cells run in Deno's kernel", async () => {
  const folder = scratchFolder()
  mkdirSync(join(folder, 'kernels/deno'), { recursive: true })
  const argv = [tool('deno'), 'jupyter', '--kernel', '--conn', '{connection_file}']
  writeFileSync(
    join(folder, 'kernels/deno/kernel.json'),
    JSON.stringify({ argv, display_name: 'Deno', language: 'typescript' }),
  )
  // The kernel may say that it is idle before its last output, which nbclient would then miss. So
  // a cell's outputs end at the result of a marker that runs after it.
  const script = `
import json
from jupyter_client.manager import run_kernel

def outputs(kernel, cell):
    for code in ["".join(cell["source"]), "'end of cell'"]:
        reply = kernel.execute(code, reply=True, timeout=200)["content"]
        assert reply["status"] == "ok", reply
    while True:
        message = kernel.get_iopub_msg(timeout=200)
        if message["msg_type"] in ("stream", "display_data", "execute_result"):
            if "end of cell" in json.dumps(message["content"]):
                return
            yield message["content"]

cells = json.load(open("notebook.ipynb", encoding="utf-8"))["cells"]
with run_kernel(kernel_name="deno") as kernel:
    print(json.dumps([list(outputs(kernel, cell)) for cell in cells if cell["cell_type"] == "code"]))`
  const printed = await run(python, ['-c', script], {
    cwd: join(ROOT, 'examples'),
    env: { ...QUIET, JUPYTER_PATH: folder },
  })
  const [, index, hits, top, quantiles, commonest] = JSON.parse(printed).map((outputs) =>
    JSON.stringify(outputs),
  )
  expect(index).toMatch(/<caption>VectorIndex<.*<th>size<\/th><td>5000</)
  expect(hits).toMatch(/brussels/)
  expect(top).toMatch(/<caption>TopK</)
  expect(quantiles).toMatch(/image\/svg\+xml.*p99/)
  expect(commonest).toMatch(/image\/svg\+xml.*>the</)
})
