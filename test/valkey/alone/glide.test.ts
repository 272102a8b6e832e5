// GLIDE gives up on a request after 250 ms by default, so this runs when no other file does.

import { onTestFinished, test } from 'vitest'
import { startPython } from '../python.js'

/** The machine may stall even so. That alone earns another try, on new servers. */
const retry = { count: 4, condition: /^E +glide\S*\.TimeoutError\b/m }

test('test_glide.py', { retry }, async () => {
  const python = await startPython()
  onTestFinished(async () => void (await python.stop()))
  await python.check('test_glide.py', '--exitfirst')
})
