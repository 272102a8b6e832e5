// What a remote index has of a local one's calls, and what it says of the rest.

import { readFileSync } from 'node:fs'
import { VectorIndex } from 'nearish'
import { RemoteVectorIndex } from 'nearish/valkey'
import { expect, test } from 'vitest'
import { valkey9 } from '../../scripts/servers.js'
import { rejects } from '../support/errors.js'
import { forGroup } from './harness.js'

const server = forGroup(valkey9)
const open = (name) => RemoteVectorIndex.open(server.client, name, { dim: 2 })

/** What the runtime and the package itself call. */
const UNDOCUMENTED = ['constructor', 'highlights', 'toJSON']

function methodsOf(holder) {
  if (holder === Object.prototype || holder === Function.prototype) return []
  const own = Object.entries(Object.getOwnPropertyDescriptors(holder))
    .filter(([name, { value }]) => typeof value === 'function' && !UNDOCUMENTED.includes(name))
    .map(([name]) => name)
  return [...own, ...methodsOf(Object.getPrototypeOf(holder))]
}

test('each call of a local index is there or is refused by name, as the manual lists', async () => {
  const lacking = []
  for (const [local, remote] of [
    [VectorIndex.prototype, await open('calls')],
    [VectorIndex, RemoteVectorIndex],
  ]) {
    for (const name of new Set(methodsOf(local))) {
      expect(remote[name], name).toBeTypeOf('function')
      // Too many arguments, so that a call that is there does nothing.
      const error = await (async () => remote[name]({}, {}, {}, {}))().catch((thrown) => thrown)
      if (error.message?.startsWith(`a RemoteVectorIndex has no ${name};`)) lacking.push(name)
    }
  }
  const page = readFileSync(new URL('../../docs/scaling.md', import.meta.url), 'utf8')
  const table = page.split('### Calls that it lacks')[1].split('###')[0]
  const listed = [...table.matchAll(/^\| (`.*?) \|/gm)].flatMap(([, names]) => names.match(/\w+/g))
  expect(listed.sort()).toEqual(lacking.sort())
})

test('close waits for the writes, and leaves the rows and the client', async () => {
  const index = await open('closed')
  index.upsert({ key: 'a', vector: [1, 0] })
  await index.close()
  await rejects(index.has('a'), 'CLOSED', /closed/)
  await index.close()
  expect(await (await open('closed')).keys()).toEqual(['a'])
})
