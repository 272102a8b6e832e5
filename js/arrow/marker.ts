// What an export says of itself, in its schema's metadata.

import { isRecord, NearishError } from '../internal.js'
import type { Batch } from './source.js'

const KEY = 'nearish'
const FORMAT = 1

interface Marker {
  kind: string
  /** Of an index. */
  options?: object
  /** Of a sketch whose columns are only for show: its snapshot, in base64. */
  snapshot?: string
}

export function writeMarker(marker: Marker): Map<string, string> {
  return new Map([[KEY, JSON.stringify({ format: FORMAT, ...marker })]])
}

export function parseObject(text: string): Readonly<Record<string, unknown>> | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

export function parseStored(text: string, what: string): Readonly<Record<string, unknown>> {
  const value = parseObject(text)
  if (value) return value
  throw new NearishError('CORRUPT_DATA', `the data is damaged: ${what} is not a JSON object`)
}

export function readMarker(batch: Batch): Marker | undefined {
  const text = batch.schema.metadata.get(KEY)
  if (text === undefined) return undefined
  const { format, kind, options, snapshot } = parseStored(text, "the schema's metadata")
  if (format !== FORMAT)
    throw new NearishError(
      'UNSUPPORTED_VERSION',
      `the export has format ${format}; this release reads ${FORMAT}`,
    )
  return {
    kind: String(kind),
    options: Object(options),
    snapshot: typeof snapshot === 'string' ? snapshot : undefined,
  }
}
