// The library's tests that WebAssembly cannot pass. All the others run on it too.

import { beforeEach } from 'vitest'

/** The reason, and what the full name of a test matches. */
const SKIPPED = {
  'It cannot map a file.':
    /mapped from a file|is mapped|a mapped index|can be mapped|code in docs\/snapshots.md/,
  'It opens no folders, and so all of test/folder is left out too.':
    /code in docs\/(folders|langchain|api\/nearish).md/,
  'It reads only text, and so would only be repeated.':
    /compiles under strict|the reference|the command `/,
  'It has one kernel.': /the portable kernel gives the same answers/,
  'It is about the error for the addon. loading.test.ts has the others.': /a binary that is/,
  'Its memory is capped by other means, in limits.test.ts.': /with 400 MB/,
}

beforeEach(({ task, skip }) => {
  const [reason] = Object.entries(SKIPPED).find(([, name]) => name.test(task.fullTestName)) ?? []
  if (reason && !task.file.name.startsWith('test/wasm/')) skip(reason)
})
