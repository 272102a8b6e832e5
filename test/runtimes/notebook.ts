// Runs the example notebook in Deno's Jupyter kernel.

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { ROOT, run } from '../support/programs.js'
import { QUIET, tool } from './tools.js'

export const NOTEBOOK = join(ROOT, 'examples/notebook.ipynb')

// The kernel may say that it is idle before its last output, which nbclient would then miss. So a
// cell's outputs end at the result of a marker that runs after it.
const SCRIPT = `
import json
from jupyter_client.manager import run_kernel

def outputs(kernel, cell):
    for code in ["".join(cell["source"]), "'end of cell'"]:
        reply = kernel.execute(code, reply=True, timeout=500)["content"]
        assert reply["status"] == "ok", reply
    while True:
        message = kernel.get_iopub_msg(timeout=500)
        if message["msg_type"] in ("stream", "display_data", "execute_result"):
            if "end of cell" in json.dumps(message["content"]):
                return
            yield {"output_type": message["msg_type"], **message["content"]}

cells = json.load(open("notebook.ipynb", encoding="utf-8"))["cells"]
with run_kernel(kernel_name="deno") as kernel:
    print(json.dumps([list(outputs(kernel, cell)) for cell in cells if cell["cell_type"] == "code"]))`

async function outputsOfCells(python) {
  const folder = mkdtempSync(join(tmpdir(), 'nearish-'))
  try {
    mkdirSync(join(folder, 'kernels/deno'), { recursive: true })
    const argv = [tool('deno'), 'jupyter', '--kernel', '--conn', '{connection_file}']
    const kernel = { argv, display_name: 'Deno', language: 'typescript' }
    writeFileSync(join(folder, 'kernels/deno/kernel.json'), JSON.stringify(kernel))
    const env = { ...QUIET, JUPYTER_PATH: folder }
    return JSON.parse(await run(python, ['-c', SCRIPT], { cwd: dirname(NOTEBOOK), env }))
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** The notebook with fresh outputs. `python` must have jupyter-client. */
export async function runNotebook(python) {
  const notebook = JSON.parse(readFileSync(NOTEBOOK, 'utf8'))
  const cells = notebook.cells.filter(({ cell_type }) => cell_type === 'code')
  for (const [at, outputs] of (await outputsOfCells(python)).entries()) {
    // The markers were counted too.
    const count = { execution_count: at + 1 }
    const saved = outputs.map(({ transient: _, ...output }) =>
      output.output_type === 'execute_result' ? { ...output, ...count } : output,
    )
    Object.assign(cells[at], count, { outputs: saved })
  }
  return notebook
}
