import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import { defineConfig, type Options } from 'tsup'

type ChunkPlugin = NonNullable<Options['plugins']>[number]

/** The declarations have the documentation, and five copies more would add 50 kB to the package. */
const undocumented: ChunkPlugin = {
  name: 'undocumented',
  renderChunk: (code) => ({ code: code.replace(/^ *\/\*\*(?:(?!\*\/)[\s\S])*\*\/\n/gm, '') }),
}

/**
 * Node finds the names that a CommonJS file exports by reading all of it, which takes twice as long
 * as running it. So `import` goes through a file that has little but those names.
 */
function writeNames(entry: string, names: string[]): void {
  const lines = names.map((name) => `exports.${name} = all.${name}\n`)
  mkdirSync('dist', { recursive: true })
  writeFileSync(
    `dist/${entry}-names.cjs`,
    `const all = require('./${entry}.cjs')\n${lines.join('')}`,
  )
}

/**
 * Makes an ES module only re-export its CommonJS twin, so that the package holds that code once.
 * The entry points that import a peer cannot do so, since they must get the program's own copy of it.
 */
const forwarding: ChunkPlugin = {
  name: 'forwarding',
  renderChunk(code, { path }) {
    const [, entry] = /\b(files|valkey)\.js$/.exec(path) ?? []
    if (!entry) return undefined
    const names = /^export \{([^}]*)\}/m.exec(code)?.[1]?.match(/\w+(?=,|\s*$)/g) ?? []
    writeNames(entry, names)
    return { code: `export { ${names.join(', ')} } from './${entry}-names.cjs'\n` }
  },
}

const common: Options = {
  target: 'node20',
  // Or a class that names itself is shown as `_Name`.
  keepNames: true,
  // Deno needs the `node:` prefix.
  removeNodeProtocol: false,
  plugins: [undocumented],
}

const ENTRIES = {
  index: 'js/index.ts',
  arrow: 'js/arrow/index.ts',
  wreck: 'js/wreck/index.ts',
  files: 'js/files/index.ts',
  valkey: 'js/valkey/index.ts',
  langchain: 'js/langchain/index.ts',
}

/**
 * The builds that package.json's export conditions choose among, each in a folder of dist/. A build
 * takes `name.<suffix>.ts` for `name.ts`, by the first of its suffixes that has a file.
 */
const BUILDS = {
  bundled: ['bundled'],
  web: ['web', 'bundled'],
  workerd: ['workerd', 'web'],
  'edge-light': ['edge-light', 'web'],
}

const BUILD_ID = JSON.stringify(readFileSync('native/.built', 'utf8'))

type Plugin = NonNullable<Options['esbuildPlugins']>[number]

/** Leaves `js/internal.ts` out of each entry point. */
const internal: Plugin = {
  name: 'internal',
  setup(build) {
    const path = build.initialOptions.format === 'esm' ? './internal-names.cjs' : './internal.cjs'
    build.onResolve({ filter: /^(\.\.?\/)+internal\.js$/ }, () => ({ path, external: true }))
  },
}

function twins(suffixes: string[]): Plugin {
  return {
    name: 'twins',
    setup(build) {
      build.onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
        const paths = suffixes.map((suffix) =>
          join(resolveDir, path.replace(/js$/, `${suffix}.ts`)),
        )
        const twin = paths.find(existsSync)
        return twin ? { path: twin } : undefined
      })
    },
  }
}

export default defineConfig([
  {
    ...common,
    entry: ['js/internal.ts'],
    format: 'cjs',
    external: [/\.node$/, /\.wasm\.cjs$/],
    onSuccess: async () =>
      writeNames(
        'internal',
        Object.keys(createRequire(import.meta.url)(resolve('dist/internal.cjs'))),
      ),
  },
  {
    ...common,
    entry: ENTRIES,
    format: 'esm',
    splitting: false,
    plugins: [undocumented, forwarding],
    esbuildPlugins: [internal],
  },
  {
    ...common,
    entry: ENTRIES,
    format: 'cjs',
    // scripts/build.mjs derives the declarations of the ES modules from these.
    dts: true,
    esbuildPlugins: [internal],
    onSuccess: async () => writeFileSync('dist/build-id.json', BUILD_ID),
  },
  ...Object.entries(BUILDS).map(
    ([name, suffixes]): Options => ({
      ...common,
      entry: ENTRIES,
      outDir: `dist/${name}`,
      format: 'esm',
      external: [/\/native\/nearish\./],
      define: { BUILD_ID },
      // These three are nearly alike, and too large for gzip to notice that.
      minify: suffixes.includes('web'),
      esbuildPlugins: [twins(suffixes)],
    }),
  ),
])
