// Bloom and cuckoo filters to and from a server that runs our module or RedisBloom, and a
// HyperLogLog to and from any server.

import {
  BloomFilter,
  CuckooFilter,
  type DumpChunk,
  fromRedisString,
  HyperLogLog,
  invalid,
  magicOf,
  NearishError,
  toRedisString,
} from '../internal.js'
import { type Buffer, bufferOf } from '../runtime/buffer.js'
import type { Client, IoredisClient } from './clients.js'
import { Connection } from './connection.js'
import { pairsOf } from './replies.js'
import type { Command } from './transport.js'

type Filter = BloomFilter | CuckooFilter

/** How long a filter that is half loaded outlives a client that has died. */
const ABANDONED_SECONDS = '3600'

/** All chunks at one moment. */
const SCAN_AT_ONCE = `local chunks, reply = {}, { 0 }
repeat
  reply = redis.call(ARGV[1], KEYS[1], reply[1])
  chunks[#chunks + 1] = reply
until reply[1] == 0
return chunks`

function keyOnServer(connection: Connection, key: unknown): string {
  if (typeof key !== 'string') throw invalid('key', 'a string', key)
  return connection.prefixed(key)
}

function loadingCommands(filter: Filter, key: string): Command[] {
  if (filter.info().layout === 'native') return [['NEARISH.LOAD', key, bufferOf(filter.toBytes())]]
  const command = filter instanceof BloomFilter ? 'BF.LOADCHUNK' : 'CF.LOADCHUNK'
  return Array.from(filter.scanDump(), ({ iterator, chunk }) => [
    command,
    key,
    String(iterator),
    bufferOf(chunk),
  ])
}

/**
 * Puts a filter, as it is at the call, under `key`. It is loaded under another name and then
 * renamed, so `key` always holds its old value or the whole filter. RedisBloom takes only the
 * `'redis'` layout. A HyperLogLog must have that layout too, and needs no module.
 */
export async function pushFilter(
  client: Client | IoredisClient,
  key: string,
  filter: Filter | HyperLogLog,
): Promise<void> {
  const connection = new Connection(client)
  await push(connection, keyOnServer(connection, key), filter)
}

async function push(connection: Connection, key: string, filter: unknown): Promise<void> {
  if (filter instanceof HyperLogLog) {
    const value = bufferOf(toRedisString(filter))
    await connection.check()
    await connection.send(key, ['SET', key, value])
    return
  }
  if (!(filter instanceof BloomFilter || filter instanceof CuckooFilter))
    throw invalid('filter', 'a BloomFilter, a CuckooFilter or a HyperLogLog', filter)
  const staging = connection.sibling(key, `:loading:${crypto.randomUUID()}:`)
  const commands = loadingCommands(filter, staging).toSpliced(1, 0, [
    'EXPIRE',
    staging,
    ABANDONED_SECONDS,
  ])
  commands.push(['PERSIST', staging], ['RENAME', staging, key])
  await connection.check()
  try {
    for (const command of commands) await connection.send(key, command)
  } catch (cause) {
    await connection.send(key, ['DEL', staging]).catch(() => {})
    if (!/unknown command.*NEARISH/i.test(String(cause))) throw cause
    throw new NearishError(
      'INCOMPATIBLE',
      "a server without the nearish module takes only a filter of layout: 'redis'",
      { cause },
    )
  }
}

function chunkOf(reply: unknown): DumpChunk {
  const [iterator, chunk] = reply as [number, Buffer]
  return { iterator: Number(iterator), chunk }
}

async function scan(connection: Connection, key: string, command: string): Promise<DumpChunk[]> {
  const after = async (iterator: number) =>
    chunkOf(await connection.send(key, [command, key, String(iterator)]))
  const chunks = [await after(0)]
  for (let last = chunks[0]; last?.iterator; last = chunks.at(-1))
    chunks.push(await after(last.iterator))
  // A script holds up the server for the whole filter, so it is used only where a write came between.
  // A dump's header counts the items, but a snapshot's does not, and must come in one chunk.
  const [before, now] = [chunks[0], await after(0)].map((first) =>
    first?.iterator ? bufferOf(first.chunk).toString('latin1') : '',
  )
  if (before?.startsWith('NEARISH') ? chunks.length <= 3 : before === now) return chunks
  return ((await connection.send(key, ['EVAL', SCAN_AT_ONCE, '1', key, command])) as unknown[]).map(
    chunkOf,
  )
}

/** A cuckoo filter with no items has no dump. */
async function emptyCuckoo(connection: Connection, key: string): Promise<CuckooFilter> {
  const info = pairsOf(await connection.send(key, ['CF.INFO', key]))
  const field = (name: string) => Number(info.get(name))
  const bucketSize = field('Bucket size')
  const sizes = {
    capacity: field('Number of buckets') * bucketSize,
    bucketSize,
    maxIterations: field('Max iterations'),
  }
  return new CuckooFilter({ ...sizes, expansion: field('Expansion rate'), layout: 'redis' })
}

/**
 * A copy of the filter or HyperLogLog under `key`, as it was at one moment, or undefined if there is
 * no such key. Name the type of the latter, as in `pullFilter<HyperLogLog>(client, key)`.
 */
export function pullFilter<Pulled extends Filter | HyperLogLog = Filter>(
  client: Client | IoredisClient,
  key: string,
): Promise<Pulled | undefined>
export function pullFilter(client: Client | IoredisClient, key: string): Promise<Filter | undefined>
export async function pullFilter(
  client: Client | IoredisClient,
  key: string,
): Promise<Filter | HyperLogLog | undefined> {
  const connection = new Connection(client)
  return pull(connection, keyOnServer(connection, key))
}

async function pull(
  connection: Connection,
  key: string,
): Promise<Filter | HyperLogLog | undefined> {
  await connection.check()
  const type = String(await connection.send(key, ['TYPE', key]))
  if (type === 'none') return undefined
  if (type === 'string') {
    const value = (await connection.send(key, ['GET', key])) as Buffer | null
    if (value === null) return undefined
    if (magicOf(value, 4) === 'HYLL') return fromRedisString(value)
  }
  if (type === 'nearishBF' || type === 'MBbloom--')
    return BloomFilter.fromChunks(await scan(connection, key, 'BF.SCANDUMP'))
  if (type !== 'nearishCF' && type !== 'MBbloomCF') {
    throw new NearishError(
      'INCOMPATIBLE',
      `the key holds a value of type ${type}, not a Bloom filter, a cuckoo filter or a HyperLogLog`,
    )
  }
  const chunks = await scan(connection, key, 'CF.SCANDUMP')
  return chunks[0]?.iterator ? CuckooFilter.fromChunks(chunks) : emptyCuckoo(connection, key)
}
