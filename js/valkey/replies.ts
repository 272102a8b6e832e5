// The replies of FT.INFO and FT.SEARCH, which differ by server and by protocol.

import { NearishError } from '../internal.js'
import { Buffer } from '../runtime/buffer.js'

/** A map, or a list of names and values. */
export function pairsOf(reply: unknown): Map<string, unknown> {
  if (reply instanceof Map) return pairsOf([...reply].flat())
  if (!Array.isArray(reply)) return new Map(Object.entries(Object(reply)))
  return new Map(reply.flatMap((name, at) => (at % 2 === 0 ? [[String(name), reply[at + 1]]] : [])))
}

export function listOf(reply: unknown): unknown[] {
  return Array.isArray(reply) ? reply : []
}

/** ioredis can be set to give integers as text, and '0' is not false. */
export const isYes = (reply: unknown): boolean => Number(reply) > 0

export interface Description {
  size: number
  bytes: number
  backfilling: boolean
  /** Whether the server is ours, which finds for itself how hard to search. */
  tunesItself: boolean
  prefixes: string[]
  language: string
  /** Each name and type. */
  attributes: string[][]
  /** The vector field's dimension, metric and algorithm, as far as the server tells. */
  shape: (string | undefined)[]
}

export function readDescription(reply: unknown): Description {
  const info = pairsOf(reply)
  const definition = pairsOf(info.get('index_definition'))
  const attributes = listOf(info.get('attributes')).map(pairsOf)
  const vector = attributes.find((attribute) => String(attribute.get('type')) === 'VECTOR')
  // valkey-search nests what RediSearch has in line.
  const nested = pairsOf(vector?.get('index'))
  const shape = [
    vector?.get('dim') ?? nested.get('dimensions'),
    vector?.get('distance_metric') ?? nested.get('distance_metric'),
    vector?.get('algorithm') ?? pairsOf(nested.get('algorithm')).get('name'),
  ]
  const number = (name: string) => Number(String(info.get(name))) || 0
  const megabytes = [
    'vector_index_sz_mb',
    'inverted_sz_mb',
    'key_table_size_mb',
    'doc_table_size_mb',
  ]
  return {
    size: number('num_docs'),
    bytes: Math.round(megabytes.reduce((sum, name) => sum + number(name), 0) * 2 ** 20),
    backfilling: number('indexing') + number('backfill_in_progress') > 0,
    tunesItself: String(info.get('engine')) === 'nearish',
    prefixes: listOf(definition.get('prefixes')).map(String),
    language: String(definition.get('default_language')),
    attributes: attributes.map((attribute) =>
      ['attribute', 'type'].map((name) => String(attribute.get(name))),
    ),
    shape: shape.map((part) => (part === undefined ? part : String(part).toLowerCase())),
  }
}

export interface Found {
  key: Buffer
  /** NaN unless it was asked for. */
  score: number
  content: Map<string, unknown>
}

/** Whether a search's reply is a total and then rows. ioredis gives a map as a list too. */
function isFlat(reply: unknown): reply is unknown[] {
  return Array.isArray(reply) && /^\d+$/.test(String(reply[0]))
}

export function readFound(reply: unknown, scored?: 'scored'): Found[] {
  if (!isFlat(reply)) {
    const [results, warnings] = ['results', 'warning'].map((name) =>
      listOf(pairsOf(reply).get(name)),
    )
    if (warnings?.length)
      throw new NearishError(
        'LIMIT_EXCEEDED',
        `the server gave a partial answer: ${warnings.join(', ')}`,
      )
    return listOf(results)
      .map(pairsOf)
      .map((row) => ({
        key: row.get('id') as Buffer,
        score: Number(String(row.get('score'))),
        content: pairsOf(row.get('extra_attributes')),
      }))
  }
  const found: Found[] = []
  for (let at = 1; at < reply.length; at++) {
    const key = reply[at]
    if (!Buffer.isBuffer(key)) continue
    const score = scored ? Number(String(reply[++at])) : Number.NaN
    found.push({ key, score, content: pairsOf(listOf(reply[at + 1])) })
  }
  return found
}

export function readTotal(reply: unknown): number {
  readFound(reply)
  return Number(isFlat(reply) ? reply[0] : pairsOf(reply).get('total_results'))
}

interface Parts {
  vector?: Float32Array
  metadata?: Record<string, unknown>
  sortKey?: Uint8Array
}

/** Those of a row's parts that are in `content` and not empty. */
export function partsOf(content: Map<string, unknown>, dim: number): Parts {
  const [vector, metadata, sortKey] = ['vector', 'metadata', 'sortKey'].map((name) =>
    content.get(name),
  )
  const has = (value: unknown): value is Buffer => Buffer.isBuffer(value) && value.length > 0
  try {
    if (has(vector) && vector.length !== 4 * dim)
      throw new RangeError(`its vector has ${vector.length} bytes`)
    return {
      ...(has(vector) && { vector: new Float32Array(new Uint8Array(vector).buffer) }),
      ...(has(metadata) && { metadata: JSON.parse(metadata.toString()) }),
      ...(has(sortKey) && { sortKey: new Uint8Array(sortKey) }),
    }
  } catch (cause) {
    throw new NearishError('CORRUPT_DATA', `a row on the server is damaged: ${cause}`, { cause })
  }
}
