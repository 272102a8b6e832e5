import { defineConfig, type Options } from 'tsup'

const common: Options = {
  target: 'node20',
  // Or a class that names itself is shown as `_Name`.
  keepNames: true,
  // Deno needs the `node:` prefix.
  removeNodeProtocol: false,
}

type Plugin = NonNullable<Options['esbuildPlugins']>[number]

function external(filter: RegExp, path: (imported: string) => string): Plugin {
  return {
    name: 'external',
    setup: (build) =>
      build.onResolve({ filter }, (found) => ({ path: path(found.path), external: true })),
  }
}

export default defineConfig([
  { ...common, entry: ['js/shared.ts'], format: 'cjs', external: [/\.node$/] },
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
    esbuildPlugins: [external(/^\.\.?\/shared\.js$/, () => './shared.cjs')],
  },
])
