import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checksumsOf, listOf, sha256 } from './checksums.js'
import { FIXTURES, versionsIn } from './versions.js'

/** The SHA-256 of each version's list, so that a file cannot go together with its line. */
const LISTS = {
  v1: '066c501fb51760eaefad2209cab29aacdc4741dc90e86f51bbade5c0d5beca6f',
}

test.each(Object.entries(LISTS))('the fixtures of %s are as they were written', (version, sum) => {
  const list = readFileSync(listOf(version), 'utf8')
  expect(new Set(checksumsOf(version))).toEqual(new Set(list.trimEnd().split('\n')))
  expect(sha256(list)).toBe(sum)
})

test('every version has its list', () => {
  const versions = readdirSync(FIXTURES, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .flatMap(({ name }) => versionsIn(join(FIXTURES, name)))
  expect(new Set(versions)).toEqual(new Set(Object.keys(LISTS)))
})
