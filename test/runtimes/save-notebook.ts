// Saves the example notebook with fresh outputs: `npm run notebook`.

import { writeFileSync } from 'node:fs'
import { NOTEBOOK, runNotebook } from './notebook.js'
import { pythonWith } from './tools.js'

const notebook = await runNotebook(await pythonWith('jupyter-client'))
writeFileSync(NOTEBOOK, `${JSON.stringify(notebook, null, 1)}\n`)
