// Each client of Node, connected for the length of a test. `more` is added to its defaults.

import * as ioredis from 'ioredis'
import * as ioredis5 from 'ioredis-5'
import * as iovalkey from 'iovalkey'
import * as redis from 'redis'
import * as redis4 from 'redis-4'
import * as redis45 from 'redis-4.5'
import * as redis5 from 'redis-5'
import { onTestFinished } from 'vitest'

const host = '127.0.0.1'

export async function connected(client) {
  await client.on('error', () => {}).connect()
  onTestFinished(() => (client.destroy ? client.destroy() : client.disconnect()))
  return client
}

/** ioredis connects by itself. */
function connecting(client) {
  onTestFinished(() => client.disconnect())
  return client.on('error', () => {})
}

const nodeRedis = ({ createClient, createCluster, createSentinel }) => ({
  single: (port, more) => connected(createClient({ socket: { host, port }, ...more })),
  cluster: (port, more) =>
    connected(createCluster({ rootNodes: [{ socket: { host, port } }], ...more })),
  sentinel:
    createSentinel &&
    ((port, more) =>
      connected(createSentinel({ name: 'main', sentinelRootNodes: [{ host, port }], ...more }))),
  fromReplicas: { useReplicas: true },
})

const io = ({ Redis, Cluster }) => ({
  single: (port, more) => connecting(new Redis({ host, port, ...more })),
  cluster: (port, more) => connecting(new Cluster([{ host, port }], more)),
  sentinel: (port, more) =>
    connecting(new Redis({ name: 'main', sentinels: [{ host, port }], ...more })),
  fromReplicas: { scaleReads: 'slave' },
  hasPrefix: true,
})

export const CLIENTS = {
  'node-redis 6': { ...nodeRedis(redis), hasPrefix: true },
  'node-redis 5': nodeRedis(redis5),
  'node-redis 4.7': nodeRedis({ ...redis4 }),
  'node-redis 4.5': nodeRedis({ ...redis45 }),
  'ioredis 6': io(ioredis),
  'ioredis 5': io(ioredis5),
  iovalkey: io(iovalkey),
}
