// ioredis and its fork iovalkey: a client, with or without Sentinel, or a cluster.

import {
  type Command,
  type Send,
  slotOf,
  standalone,
  type Transport,
  type Word,
} from './transport.js'

interface Queued {
  getSlot(): number | null
}

export interface Ioredis {
  options: { keyPrefix?: Word }
  callBuffer(this: unknown, name: string): Queued
  sendCommand(command: Queued): Promise<unknown>
  /** Only a cluster has it. */
  nodes?(role: 'master'): Ioredis[]
}

type QueuedClass = new (name: string, words: Word[], options: { replyEncoding: null }) => Queued

/**
 * The client's `Command` class, found by having it build one for a stand-in that sends nothing.
 * `callBuffer` itself will not do: it adds the key prefix and finds the slot only for the commands
 * in its table, which has none of a module's.
 */
function commandClassOf(client: Ioredis): QueuedClass | undefined {
  const standIn = { options: {}, sendCommand: (command: Queued) => command }
  const made = client.callBuffer.call(standIn, 'PING')
  if (typeof made?.getSlot === 'function') return made.constructor as QueuedClass
  Promise.resolve(made).catch(() => {})
  return undefined
}

/** Undefined for a wrapper that hides the client's own `callBuffer`. */
export function ioredisTransport(client: Ioredis): Transport | undefined {
  const Queued = commandClassOf(client)
  if (!Queued) return undefined
  const queued = ([name, ...words]: Command) => new Queued(name, words, { replyEncoding: null })
  const sender =
    (node: Ioredis): Send =>
    (command) =>
      node.sendCommand(queued(command))
  const { keyPrefix } = client.options
  if (!client.nodes) return standalone(sender(client), keyPrefix)
  // `scaleReads` sends a replica only commands that are named in lower case, which ours are not.
  const send: Transport['send'] = (key, command) => {
    const slot = slotOf(key)
    return client.sendCommand(Object.assign(queued(command), { getSlot: () => slot }))
  }
  return {
    keyPrefix,
    clustered: true,
    send,
    sendKeyless: send,
    primaries: async () => client.nodes?.('master').map(sender) ?? [],
  }
}
