// What a load corrects in the data of an earlier format.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { TopK, VectorIndex } from 'nearish'
import { fromArrow } from 'nearish/arrow'
import { expect, test } from 'vitest'
import { FIXTURES } from './versions.js'

const pathOf = (name) => join(FIXTURES, 'snapshots/v1', name)

test.each(['dotted-nested', 'dotted-nested-misfit'])(
  'the nested fields of %s are filled, where they fit',
  async (name) => {
    const loaded = await VectorIndex.load(pathOf(`${name}.bin`))
    for (const index of [
      loaded,
      loaded.clone(),
      await fromArrow(readFileSync(pathOf(`${name}.arrow`))),
    ]) {
      const where = (holds) => [...index.keys()].filter((key) => holds(index.get(key).metadata.loc))
      expect(where(({ page }) => page < 4).length).toBeGreaterThan(1)
      expect([...index.keys({ 'loc.page': { $lt: 4 } })]).toEqual(where(({ page }) => page < 4))
      expect([...index.keys('@loc.file:{f|f1}')]).toEqual(where(({ file }) => /^f1?$/.test(file)))
    }
  },
)

test('a mapped index has its nested fields filled too', async () => {
  const index = await VectorIndex.load(pathOf('dotted-nested.bin'), { mmap: true })
  expect([...index.keys({ 'loc.page': 3 })].map((key) => index.get(key).metadata.loc.page)).toEqual(
    [3],
  )
})

test('a top-K of format 1 lists a leader that comes after it is loaded', async () => {
  const top = await TopK.load(pathOf('top-k.bin'))
  const count = top.info().total
  top.addMany(Array(count).fill('late'))
  expect(top.list()[0]).toEqual({ item: 'late', count })
})
