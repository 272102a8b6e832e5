// Bundles the page and serves it on this machine. The bundler needs no setting for nearish.

import { fileURLToPath } from 'node:url'
import { context } from 'esbuild'

const examples = fileURLToPath(new URL('..', import.meta.url))
const page = await context({
  entryPoints: [`${examples}web/main.ts`],
  outdir: `${examples}web`,
  bundle: true,
  format: 'esm',
  write: false,
})
const { port } = await page.serve({ host: '127.0.0.1', servedir: examples })
console.log(`Open http://127.0.0.1:${port}/web/`)
