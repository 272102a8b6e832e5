// A node-redis client or cluster, of version 4 or later, known by its shape.

import { invalid } from '../internal.js'
import { Buffer } from '../runtime/buffer.js'

/** A connected node-redis client, or cluster. */
export interface Client {
  sendCommand(...args: never[]): Promise<unknown>
}

export type Word = string | Buffer

/** Bulk strings as bytes: the first is how version 4 is told, and the second how later ones are. */
const AS_BYTES = { returnBuffers: true, typeMapping: { ['$'.charCodeAt(0)]: Buffer } }
const SLOTS = 16_384

/** The cluster slot of a key: the CRC-16 (XMODEM) of its `{tag}`, or else of all of it. */
function slotOf(key: string): number {
  const open = key.indexOf('{')
  const close = open < 0 ? -1 : key.indexOf('}', open)
  let crc = 0
  for (const byte of Buffer.from(close > open + 1 ? key.slice(open + 1, close) : key)) {
    crc ^= byte << 8
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff
  }
  return crc % SLOTS
}

interface Sender {
  sendCommand(...args: unknown[]): Promise<unknown>
}

interface Cluster {
  masters: unknown[]
  nodeClient(node: unknown): Sender | Promise<Sender>
}

export class Connection {
  readonly #client: Sender
  readonly #clustered: boolean
  #turn = 0

  constructor(client: unknown) {
    if (typeof Object(client).sendCommand !== 'function')
      throw invalid('client', 'a node-redis client or cluster', client)
    this.#client = client as { sendCommand(): Promise<unknown> }
    this.#clustered = 'masters' in this.#client
  }

  /** Sends a command to the primary that has `key`. */
  send(key: Word, words: Word[]): Promise<unknown> {
    return this.#clustered
      ? this.#client.sendCommand(key, false, words, AS_BYTES)
      : this.#client.sendCommand(words, AS_BYTES)
  }

  /** Sends a command that has no key to a primary, a different one from time to time. */
  sendAnywhere(words: Word[]): Promise<unknown> {
    return this.send(String(this.#turn++), words)
  }

  /** The keys that begin with `prefix`, on every primary, some at a time. One may come twice. */
  async *scan(prefix: string): AsyncGenerator<Buffer[]> {
    const cluster = this.#client as unknown as Cluster
    const nodes = this.#clustered
      ? await Promise.all(cluster.masters.map((node) => cluster.nodeClient(node)))
      : [this.#client]
    const options = ['MATCH', `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`, 'COUNT', '1000']
    for (const node of nodes) {
      let cursor = '0'
      do {
        const [next, keys] = (await node.sendCommand(['SCAN', cursor, ...options], AS_BYTES)) as [
          Buffer,
          Buffer[],
        ]
        cursor = String(next)
        yield keys
      } while (cursor !== '0')
    }
  }

  /** A key that can be renamed to `key`. It begins with `key`, so the same ACL patterns allow it. */
  sibling(key: string, suffix: string): string {
    const wanted = slotOf(key)
    for (let attempt = 0; ; attempt++) {
      const sibling = `${key}${suffix}${attempt.toString(36)}`
      if (!this.#clustered || slotOf(sibling) === wanted) return sibling
    }
  }
}
