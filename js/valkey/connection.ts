// Commands to a server or a cluster, through any of the clients.

import { invalid } from '../internal.js'
import { Buffer } from '../runtime/buffer.js'
import { transportOf, unusable } from './clients.js'
import { type Command, slotOf, type Transport, type Word } from './transport.js'

/** The clients that were seen to reply in bytes. */
const proven = new WeakSet<object>()

export class Connection {
  readonly #client: object
  readonly #transport: Transport
  readonly #keyPrefix: string
  #turn = 0

  constructor(client: unknown) {
    this.#transport = transportOf(client)
    this.#client = client as object
    const { keyPrefix = '' } = this.#transport
    this.#keyPrefix = String(keyPrefix ?? '')
    if (Buffer.isBuffer(keyPrefix) && !keyPrefix.equals(Buffer.from(this.#keyPrefix)))
      throw invalid("the client's keyPrefix", 'UTF-8 text', keyPrefix)
  }

  /** Refuses a client that would turn vectors into text, as one that drops a command's options does. */
  async check(): Promise<void> {
    if (proven.has(this.#client)) return
    let reply: unknown
    try {
      reply = await this.#transport.sendKeyless('', ['ECHO', 'nearish'], 'reads')
    } catch {
      // A user may be denied ECHO. Any other error will come again with the next command.
      return
    }
    if (!Buffer.isBuffer(reply)) throw unusable('one that cannot reply in bytes')
    proven.add(this.#client)
  }

  /** The server's name for what the client's own commands call `name`. */
  prefixed(name: string): string {
    return this.#keyPrefix + name
  }

  /** Sends a command to the primary that has `key`, which is prefixed already. */
  send(key: Word, command: Command): Promise<unknown> {
    return this.#transport.send(key, command)
  }

  /** Sends a command that has no key and only reads to a primary, a different one from time to time. */
  ask(command: Command): Promise<unknown> {
    return this.#transport.sendKeyless(String(this.#turn++), command, 'reads')
  }

  /** Sends a command that has no key and writes to a primary. The user must be able to read `hash`. */
  async change(hash: string, command: Command): Promise<unknown> {
    try {
      return await this.#transport.sendKeyless(hash, command, 'writes')
    } catch (error) {
      if (!this.#transport.clustered || !/READONLY/.test(String(error))) throw error
      // A client learns of a failover only when a command with a key is redirected.
      await this.send(hash, ['HEXISTS', hash, 'vector'])
      return this.#transport.sendKeyless(hash, command, 'writes')
    }
  }

  /** The keys that begin with `prefix`, on every primary, some at a time. One may come twice. */
  async *scan(prefix: string): AsyncGenerator<Buffer[]> {
    const options = ['MATCH', `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`, 'COUNT', '1000']
    for (const send of await this.#transport.primaries()) {
      let cursor = '0'
      do {
        const [next, keys] = (await send(['SCAN', cursor, ...options])) as [Buffer, Buffer[]]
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
      if (!this.#transport.clustered || slotOf(sibling) === wanted) return sibling
    }
  }
}
