// Tells the clients apart, and refuses those that cannot be used.

import { invalid, NearishError } from '../internal.js'
import { ioredisTransport } from './ioredis.js'
import { nodeRedisTransport } from './node-redis.js'
import type { Transport } from './transport.js'

/** A connected client, pool, cluster or Sentinel of node-redis, version 4 or later. */
export interface Client {
  /** Sends one command. Each kind of client has its own arguments for it. */
  sendCommand(...args: never[]): Promise<unknown>
}

/** A client or a cluster of ioredis or iovalkey. */
export interface IoredisClient {
  /** Sends one command by its name, and returns the reply as bytes. */
  callBuffer(...args: never[]): Promise<unknown>
  /** Sends one `Command` object. */
  sendCommand(...args: never[]): unknown
}

const ACCEPTED = 'a client of node-redis, ioredis or iovalkey'

export function unusable(what: string): NearishError {
  return new NearishError('INVALID_ARGUMENT', `client must be ${ACCEPTED}, got ${what}`)
}

/** Each has a method that is named as the usable clients' are, or is often mistaken for one. */
function lookAlike(client: Record<string, unknown>): string | undefined {
  if (Object(client.options).legacyMode && 'executeIsolated' in client)
    return 'node-redis in legacy mode: pass its v4 property'
  if (client.constructor?.name === 'RedisLegacyClient')
    return "node-redis's legacy client: pass the client that it was made from"
  if ('internal_send_command' in client) return 'node-redis 3 or earlier: use version 4 or later'
  if (client.isPipeline === true) return 'a pipeline'
  if ('customCommand' in client) return 'a Valkey GLIDE client'
  return undefined
}

export function transportOf(given: unknown): Transport {
  const client = Object(given)
  const refused = lookAlike(client)
  if (refused) throw unusable(refused)
  if (typeof client.sendCommand !== 'function') throw invalid('client', ACCEPTED, given)
  if (typeof client.callBuffer !== 'function') return nodeRedisTransport(client)
  const transport = ioredisTransport(client)
  if (!transport) throw unusable('a wrapper around ioredis: pass the client itself')
  return transport
}
