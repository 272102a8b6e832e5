import { createClient, RESP_TYPES } from 'redis'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { installedServer, MODULE, redisBloom, startServer, valkey9 } from '../../scripts/servers.js'

export const SERVERS = [
  ['Redis 7', installedServer],
  ['Valkey 9', valkey9],
]

/** A client with `send(...words)`, whose first word may be several, and `bytes` for raw replies. */
export async function connect(port, options = {}) {
  const client = createClient({
    socket: { host: '127.0.0.1', port, reconnectStrategy: false },
    RESP: 2,
    ...options,
  })
  await client.on('error', () => {}).connect()
  const words = ([first, ...rest]) => [
    ...first.split(' '),
    ...rest.map((word) => (Buffer.isBuffer(word) ? word : String(word))),
  ]
  return {
    client,
    send: (...given) => client.sendCommand(words(given)),
    bytes: (...given) =>
      client.sendCommand(words(given), { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } }),
  }
}

/** `module` is a path, or a list of a path and its load arguments. */
export async function launch(program, args, module) {
  const server = await startServer(program(), [
    '--loadmodule',
    ...[module].flat(),
    '--enable-debug-command',
    'yes',
    ...args,
  ])
  const clients = []
  const join = async (options = {}) =>
    clients[clients.push(await connect(server.port, options)) - 1]
  async function stop(signal = undefined) {
    for (const { client } of clients) if (client.isOpen) client.destroy()
    await server.stop(signal)
  }
  return { ...server, ...(await join()), join, stop }
}

/** A server for the length of one test. */
export async function forTest(program, args = [], loadArguments = []) {
  const server = await launch(program, args, [MODULE, ...loadArguments])
  onTestFinished(() => server.stop('SIGKILL'))
  return server
}

/** A server for the tests of one file or group. It is filled in before they run. */
export function forGroup(program, module = () => MODULE) {
  const server = {}
  beforeAll(async () => void Object.assign(server, await launch(program, [], module())))
  afterAll(() => server.stop('SIGKILL'))
  return server
}

export const realRedisBloom = () => forGroup(installedServer, redisBloom)

export const fails = (promise, message) => expect(promise).rejects.toThrow(message)
export const until = (read) => expect.poll(read, { timeout: 60_000, interval: 20 })
/** A number from INFO. */
export const metric = async ({ send }, name) =>
  Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(await send('INFO everything'))[1])
export const rewritten = ({ send }) =>
  until(() => send('INFO persistence')).toMatch(
    /aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0[\s\S]*aof_last_bgrewrite_status:ok/,
  )
export const items = (count, prefix = 'item') =>
  Array.from({ length: count }, (_, i) => `${prefix}${i}`)

export const blob = (...values) =>
  Buffer.from(
    Float32Array.from(values.flatMap((value) => (value.length ? [...value] : value))).buffer,
  )
/** A flat list of names and values, as an object. */
export const named = (list) =>
  Object.fromEntries(list.flatMap((name, at) => (at % 2 ? [] : [[name, list[at + 1]]])))
export const vectorField = (dim, metric = 'L2', name = 'v') =>
  `${name} VECTOR HNSW 6 TYPE FLOAT32 DIM ${dim} DISTANCE_METRIC ${metric}`

/** What tests ask of one server's index `i`, whose vectors are in `v`. */
export function searching({ send }) {
  const info = async (...more) => named(await send('FT.INFO i', ...more))
  return {
    info,
    ready: () => until(async () => (await info()).state).toBe('ready'),
    keys: async (query = '*', ...more) =>
      (await send('FT.SEARCH i', query, 'NOCONTENT', 'LIMIT', 0, 10_000, ...more)).slice(1),
    nearest: async (vector, k = 10, filter = '*', ...more) =>
      (
        await send(
          'FT.SEARCH i',
          `${filter}=>[KNN ${k} @v $q]`,
          'NOCONTENT',
          'LIMIT',
          0,
          k,
          'PARAMS',
          2,
          'q',
          blob(vector),
          ...more,
        )
      ).slice(1),
  }
}
