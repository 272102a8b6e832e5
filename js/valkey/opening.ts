// Finds an index on a server, or makes it.

import { invalid, NearishError, type VectorIndexSettings } from '../internal.js'
import type { Connection } from './connection.js'
import { attributesOf, hasText, SEPARATOR, schemaOf } from './layout.js'
import { type Description, readDescription } from './replies.js'

const POLL_MILLISECONDS = 50

export function checkServable(
  name: unknown,
  { metric, algorithm, storage }: VectorIndexSettings,
): void {
  if (
    typeof name !== 'string' ||
    name === '' ||
    !name.isWellFormed() ||
    `${name}:`.includes(SEPARATOR)
  ) {
    throw invalid('name', `text that neither holds '${SEPARATOR}' nor ends in ':'`, name)
  }
  if (metric === 'hamming') throw invalid('metric', "'cosine', 'l2' or 'ip' on a server", metric)
  if (algorithm === 'ivf') throw invalid('algorithm', "'hnsw' or 'flat' on a server", algorithm)
  if (storage !== 'f32') throw invalid('storage', "'f32' on a server", storage)
}

export function noTextHere(cause?: unknown): NearishError {
  const message = "a 'text' field needs a server with this release of the nearish module"
  return new NearishError('INCOMPATIBLE', message, cause === undefined ? {} : { cause })
}

export function isMissing(error: unknown): boolean {
  return /not found|unknown index|no such index/i.test(String(error))
}

export async function describeIndex(connection: Connection, name: string): Promise<Description> {
  return readDescription(await connection.ask(['FT.INFO', name]))
}

async function create(connection: Connection, name: string, settings: VectorIndexSettings) {
  const [prefix, language] = [
    name + SEPARATOR,
    hasText(settings) ? ['LANGUAGE', settings.language] : [],
  ]
  const words = ['ON', 'HASH', 'PREFIX', '1', prefix, ...language, 'SCHEMA', ...schemaOf(settings)]
  try {
    await connection.change(prefix, ['FT.CREATE', name, ...words])
  } catch (error) {
    if (hasText(settings) && /FULLTEXT|field type|language/i.test(String(error)))
      throw noTextHere(error)
    // Another client may have got there first.
    if (!/already exists/.test(String(error))) throw error
  }
}

export function dropIndex(
  connection: Connection,
  name: string,
  ...how: string[]
): Promise<unknown> {
  return connection.change(name + SEPARATOR, ['FT.DROPINDEX', name, ...how])
}

function checkSame(name: string, settings: VectorIndexSettings, found: Description): void {
  const sorted = (attributes: string[][]) => attributes.map((words) => words.join(' ')).sort()
  const { dim, metric, algorithm } = settings
  const pairs = [
    ['prefix', name + SEPARATOR, found.prefixes],
    ['dim', dim, found.shape[0]],
    ['metric', metric, found.shape[1]],
    ['algorithm', algorithm, found.shape[2]],
    ['keyType and fields', sorted(attributesOf(settings)), sorted(found.attributes)],
    ...(hasText(settings) ? [['language', settings.language, found.language]] : []),
  ]
  for (const [what, ours, theirs = ours] of pairs) {
    if (String(ours) !== String(theirs)) {
      throw new NearishError(
        'INCOMPATIBLE',
        `the server's index has the ${what} ${theirs}, not ${ours}`,
      )
    }
  }
}

/** Asks before it creates, so that a user who may only read can open an index that is there. */
export async function openIndex(
  connection: Connection,
  name: string,
  settings: VectorIndexSettings,
): Promise<Description> {
  let found = await describeIndex(connection, name).catch(async (cause) => {
    if (/unknown command/i.test(String(cause)))
      throw new NearishError('INCOMPATIBLE', 'the server has no vector search', { cause })
    if (!isMissing(cause)) throw cause
    await create(connection, name, settings)
    return describeIndex(connection, name)
  })
  checkSame(name, settings, found)
  while (found.backfilling) {
    await new Promise((wake) => setTimeout(wake, POLL_MILLISECONDS))
    found = await describeIndex(connection, name)
  }
  return found
}
