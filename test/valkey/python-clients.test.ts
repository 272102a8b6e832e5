// Python's clients, apart from GLIDE, which is in alone/. The checks are in python/.

import { readdirSync } from 'node:fs'
import { afterAll, beforeAll, test } from 'vitest'
import { FOLDER, startPython } from './python.js'

const FILES = readdirSync(FOLDER).filter((name) => /^test_(?!glide)/.test(name))

let python
beforeAll(async () => {
  python = await startPython()
})
afterAll(() => python?.stop())

test.each(FILES)('%s', (file) => python.check(file))
