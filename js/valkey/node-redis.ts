// node-redis from version 4 on: a client, a pool, a cluster or a Sentinel, each known by its shape.

import { Buffer } from '../runtime/buffer.js'
import { type Send, slotOf, standalone, type Transport, type Word } from './transport.js'

/** Bulk strings as bytes: the first is how version 4 is told, and the second how later ones are. */
const AS_BYTES = { returnBuffers: true, typeMapping: { ['$'.charCodeAt(0)]: Buffer } }

export interface NodeRedis {
  sendCommand(...args: unknown[]): Promise<unknown>
  /** No public property has the prefix of a pool, a cluster or a Sentinel. */
  _keyPrefix?: Word
  /** The client behind one that has other options. */
  _self?: NodeRedis
  /** The clients behind one of several databases. */
  _mgr?: { active?: NodeRedis }
}

interface Node {
  client: NodeRedis
}

/** `masters`, `replicas`, `slots` and `nodeClient` came with version 4.6. */
interface Cluster extends NodeRedis {
  masters?: Node[]
  replicas?: Node[]
  slots?: ({ master: Node } | undefined)[]
  nodeClient?(node: Node): NodeRedis | Promise<NodeRedis>
  getMasters(): Node[]
}

const sender =
  (client: NodeRedis): Send =>
  (command) =>
    client.sendCommand(command, AS_BYTES)

function clustered(cluster: Cluster, keyPrefix: Word | undefined): Transport {
  const senderOf = async (node: Node) => sender(await (cluster.nodeClient?.(node) ?? node.client))
  const send: Transport['send'] = (key, command) =>
    cluster.sendCommand(key, false, command, AS_BYTES)

  /** Version 6 ignores the key that comes with FT commands, and picks any node, even a replica. */
  const sendDirectly: Transport['send'] = async (key, command) => {
    const primary = cluster.slots?.[slotOf(key)]?.master
    return primary ? (await senderOf(primary))(command) : send(key, command)
  }

  return {
    keyPrefix,
    clustered: true,
    send,
    // A read keeps the cluster's own command options where it can.
    sendKeyless: (near, command, effect) =>
      (effect === 'writes' || cluster.replicas?.length ? sendDirectly : send)(near, command),
    primaries: () => Promise.all((cluster.masters ?? cluster.getMasters()).map(senderOf)),
  }
}

export function nodeRedisTransport(client: NodeRedis): Transport {
  const inner = client._mgr?.active ?? client
  const keyPrefix = (inner._self ?? inner)._keyPrefix
  if ('masters' in client || 'getMasters' in client) return clustered(client as Cluster, keyPrefix)
  // A Sentinel, or a lease from one, first asks whether a replica may answer.
  if ('getMasterNode' in client || ('release' in client && '_execute' in client))
    return standalone((command) => client.sendCommand(false, command, AS_BYTES), keyPrefix)
  return standalone(sender(client), keyPrefix)
}
