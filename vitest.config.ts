import { defineConfig } from 'vitest/config'

/** Each folder here needs programs or time that `npm test` does not, and has a script of its own. */
const APART = ['slow', 'runtimes', 'platforms', 'bundlers', 'valkey', 'soak']

export default defineConfig({
  test: {
    maxWorkers: '100%',
    execArgv: ['--expose-gc'],
    // Generous, as these only catch a hang. No test asserts on time.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    // The built package is loaded by the runtime itself, as it is for users.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      {
        extends: true,
        test: {
          name: 'library',
          include: ['test/**/*.test.ts'],
          exclude: [...APART, 'wasm'].map((name) => `test/${name}/**`),
        },
      },
      {
        extends: true,
        test: {
          name: 'wasm',
          include: ['test/**/*.test.ts'],
          // It opens no folders.
          exclude: [...APART, 'folder'].map((name) => `test/${name}/**`),
          env: { NEARISH_BACKEND: 'wasm' },
          setupFiles: ['test/wasm/skipped.ts'],
        },
      },
      ...APART.map((name) => ({
        extends: true as const,
        test: { name, include: [`test/${name}/*.test.ts`] },
      })),
      {
        extends: true,
        test: {
          name: 'valkey-alone',
          include: ['test/valkey/alone/*.test.ts'],
          // After all other files, since a client on its defaults has little patience.
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
})
