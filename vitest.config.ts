import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    maxWorkers: '100%',
    // Generous, as these only catch a hang. No test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The built package is loaded by the runtime itself, as it is for users.
    server: { deps: { external: [/\/dist\//] } },
  },
})
