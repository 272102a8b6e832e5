import { defineConfig } from 'tsup'

export default defineConfig({
  entry: ['js/index.ts'],
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: true,
  clean: true,
  // Or a class that names itself is shown as `_Name`.
  keepNames: true,
  // Gives the CommonJS build its `import.meta.url`.
  shims: true,
  // Deno needs the `node:` prefix.
  removeNodeProtocol: false,
})
