import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { defineConfig, type Options } from 'tsup'

const common: Options = {
  target: 'node20',
  // Or a class that names itself is shown as `_Name`.
  keepNames: true,
  // Deno needs the `node:` prefix.
  removeNodeProtocol: false,
}

type Plugin = NonNullable<Options['esbuildPlugins']>[number]

/** Leaves `js/internal.ts` out of each entry point. */
const internal: Plugin = {
  name: 'internal',
  setup(build) {
    const path = build.initialOptions.format === 'esm' ? './internal-names.cjs' : './internal.cjs'
    build.onResolve({ filter: /^\.\.?\/internal\.js$/ }, () => ({ path, external: true }))
  },
}

/**
 * Node finds the names that a CommonJS file exports by reading all of it, which takes twice as long
 * as running it. So `import` goes through a file that has little but those names.
 */
async function writeNames(): Promise<void> {
  const names = Object.keys(createRequire(import.meta.url)(resolve('dist/internal.cjs')))
  const lines = names.map((name) => `exports.${name} = all.${name}\n`)
  writeFileSync(
    'dist/internal-names.cjs',
    `const all = require('./internal.cjs')\n${lines.join('')}`,
  )
}

export default defineConfig([
  {
    ...common,
    entry: ['js/internal.ts'],
    format: 'cjs',
    external: [/\.node$/, /\.wasm\.cjs$/],
    onSuccess: writeNames,
  },
  {
    ...common,
    entry: {
      index: 'js/index.ts',
      arrow: 'js/arrow/index.ts',
      wreck: 'js/wreck/index.ts',
      valkey: 'js/valkey/index.ts',
      langchain: 'js/langchain/index.ts',
    },
    format: ['esm', 'cjs'],
    splitting: false,
    dts: true,
    esbuildPlugins: [internal],
  },
])
