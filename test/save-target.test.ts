// A save writes the file that the system would, and keeps what that file had.

import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { TDigest } from 'nearish'
import { describe, expect, test } from 'vitest'
import { scratchFolder } from './support/programs.js'

describe.skipIf(process.platform === 'win32')('a save', () => {
  test('through links that lead to no file yet makes that file', async () => {
    const folder = scratchFolder()
    mkdirSync(join(folder, 'inner'))
    symlinkSync('inner/second', join(folder, 'first'))
    symlinkSync('../file', join(folder, 'inner/second'))
    await new TDigest().save(join(folder, 'first'))
    expect(
      ['first', 'inner/second', 'file'].map((name) => lstatSync(join(folder, name)).isFile()),
    ).toEqual([false, false, true])
  })

  test('and a load take `..` after a link to be the parent of its target', async () => {
    const folder = scratchFolder()
    mkdirSync(join(folder, 'a/b'), { recursive: true })
    symlinkSync('a/b', join(folder, 'link'))
    await new TDigest().save(`${folder}/link/../file`)
    expect(readdirSync(join(folder, 'a'))).toEqual(['b', 'file'])
    expect((await TDigest.load(`${folder}/link/../file`)).count).toBe(0)
  })

  test.each([
    ['loop', 'ELOOP'],
    ['astray', 'ENOENT'],
    ['new/', 'EISDIR'],
  ])('to %s fails with %s, and leaves all as it was', async (name, code) => {
    const folder = scratchFolder()
    symlinkSync('loop', join(folder, 'loop'))
    symlinkSync('absent/file', join(folder, 'astray'))
    await expect(new TDigest().save(`${folder}/${name}`)).rejects.toMatchObject({ code })
    expect(
      readdirSync(folder, { withFileTypes: true }).map((entry) => entry.isSymbolicLink()),
    ).toEqual([true, true])
  })

  test.runIf(process.getuid?.() === 0)("keeps the old file's owner, group and mode", async () => {
    const path = join(scratchFolder(), 'file')
    writeFileSync(path, '')
    chownSync(path, 1234, 5678)
    chmodSync(path, 0o640)
    await new TDigest().save(path)
    const { uid, gid, mode } = statSync(path)
    expect([uid, gid, mode & 0o777, (await TDigest.load(path)).count]).toEqual([
      1234, 5678, 0o640, 0,
    ])
  })
})
