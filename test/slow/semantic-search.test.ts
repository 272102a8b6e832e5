import { expect, test } from 'vitest'
import { run } from '../support/programs.js'

test('in the semantic search example, only the hybrid finds the right note', async () => {
  const output = await run(process.execPath, ['--import', 'tsx', 'examples/semantic-search.ts'])
  const right = output.split('\n').filter((line) => line.includes('gets stuck'))
  expect(output).toMatch(/By meaning: .+\nBy words: .+\n/)
  expect(right).toEqual([expect.stringMatching(/^By both:/)])
})
