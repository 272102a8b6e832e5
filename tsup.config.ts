import { defineConfig } from 'tsup'

export default defineConfig({
  entry: ['js/index.ts'],
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: true,
  clean: true,
  // Gives the CommonJS build its `import.meta.url`.
  shims: true,
  // Deno needs the `node:` prefix.
  removeNodeProtocol: false,
})
