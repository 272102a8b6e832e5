// How a server's stored files are opened, and the object that questions about them are put to.

import { cpSync } from 'node:fs'
import { extname, join } from 'node:path'
import { RemoteVectorIndex } from 'nearish/valkey'
import { pairsIn } from '../compatibility/readers.js'
import { named } from './harness.js'

const LOADERS = {
  '.rdb': ['dump.rdb', []],
  '.aof': ['appendonly.aof', ['--appendonly', 'yes']],
}

/** Has `start(arguments)` run a server in the empty `dir`, with the data of the file at `path`. */
export async function serveStored(path, dir, start) {
  const [file, args = []] = LOADERS[extname(path)] ?? []
  if (file) cpSync(path, join(dir, file))
  const server = await start(['--dir', dir, ...args])
  if (!file)
    for (const [key, payload] of pairsIn(path)) await server.send('RESTORE', key, 0, payload)
  return server
}

/** Servers print the same double with more digits or fewer. */
function withFractions(reply) {
  if (Array.isArray(reply)) return reply.map(withFractions)
  return typeof reply === 'string' && /^-?\d+\.\d+$/.test(reply) ? Number(reply) : reply
}

export async function subjectOf({ client, send, bytes }) {
  for (const name of await send('FT._LIST')) {
    while (named(await send('FT.INFO', name)).state !== 'ready')
      await new Promise((resolve) => setTimeout(resolve, 10))
  }
  const word = (given) => (given instanceof Uint8Array ? Buffer.from(given) : given)
  return {
    send: (...words) => send(...words.map(word)).then(withFractions),
    keys: (command, ...words) => send(command, ...words),
    async hash(key) {
      const words = await bytes('HGETALL', word(key))
      return named(words.map((part, at) => (at % 2 ? part : part.toString())))
    },
    /** The reply of an INFO command by name. Of an index's, only what describes its contents. */
    async info(command, key) {
      const info = named(withFractions(await send(command, key)))
      if (command !== 'FT.INFO') return info
      return {
        num_docs: info.num_docs,
        hash_indexing_failures: info.hash_indexing_failures,
        index_definition: named(info.index_definition),
        attributes: info.attributes.map(named),
      }
    },
    async remote(name, options, method, ...args) {
      return (await RemoteVectorIndex.open(client, name, options))[method](...args)
    },
  }
}
