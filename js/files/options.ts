import {
  invalid,
  optionalBoolean,
  optionalProgress,
  optionalSignal,
  readChoice,
} from '../internal.js'
import type { ElementType } from '../wreck/format.js'

const FORMATS = ['parquet', 'arrow', 'feather', 'npy', 'jsonl', 'csv', 'tsv', 'wreck'] as const

/**
 * The formats that can be read. `'arrow'` and `'feather'` both mean Arrow IPC, as a file or as a
 * stream.
 */
export type FileFormat = (typeof FORMATS)[number]

/** How a file becomes rows. Most files need none of these. */
export interface FileOptions {
  /**
   * The name of the key column. By default it is the one called `key`, `id`, `_id` or `uuid`.
   * Without such a column, or with `null`, a row's key is its number, counted from 0.
   */
  key?: string | null | undefined
  /**
   * The name of the vector column, the prefix of numbered columns such as `'dim_'`, or a list of
   * columns that hold one number each. By default it is inferred where that is obvious.
   */
  vector?: string | readonly string[] | undefined
  /**
   * The columns that become metadata, besides those of the index's fields. The default is all the
   * others.
   */
  columns?: readonly string[] | undefined
  /**
   * Skips a row that has no key, no vector, or a null or NaN in its vector. By default such a row
   * is an error.
   */
  skipNulls?: boolean | undefined
  /** The file's format. By default it is detected from the file's first bytes and its name. */
  format?: FileFormat | undefined
  /** The encoding of a text file that is neither UTF-8 nor UTF-16, such as `'windows-1252'`. */
  encoding?: string | undefined
  /** The character between the cells of a CSV file. By default it is detected. */
  delimiter?: string | undefined
  /**
   * The element type of a wreck file. The default is `'f32'`, or `'u8'` under the Hamming metric.
   */
  type?: ElementType | undefined
  /** Aborts the load. The rows that `upsertFile` has stored by then stay. */
  signal?: AbortSignal | undefined
  /**
   * Is called after each batch with the number of rows read so far. For a text or wreck file,
   * `total` is estimated from the bytes read. The two are equal in the last call, and in no other.
   */
  onProgress?: ((done: number, total: number) => void) | undefined
}

export const FILE_OPTIONS = [
  'key',
  'vector',
  'columns',
  'skipNulls',
  'format',
  'encoding',
  'delimiter',
  'type',
  'signal',
  'onProgress',
] as const

function optionalNames(name: string, value: unknown, expected: string): string[] | undefined {
  if (value === undefined) return undefined
  if (Array.isArray(value) && value.every((each) => typeof each === 'string')) return [...value]
  throw invalid(name, expected, value)
}

function optionalEncoding(label: unknown): string | undefined {
  if (label === undefined) return undefined
  try {
    if (typeof label === 'string') return new TextDecoder(label).encoding
  } catch {
    // The message below says more than the runtime's.
  }
  throw invalid('encoding', "a label that TextDecoder knows, such as 'windows-1252'", label)
}

/** A checked copy. */
export function readFileOptions(given: FileOptions): FileOptions {
  const { key, vector, format, delimiter, type } = given
  if (key !== undefined && key !== null && typeof key !== 'string')
    throw invalid('key', 'the name of a column, or null', key)
  if (delimiter !== undefined && !(typeof delimiter === 'string' && /^[^"\r\n]$/.test(delimiter)))
    throw invalid('delimiter', 'one character, other than a quote or a line break', delimiter)
  const names = 'the name of a column, or a list of one or more names'
  if (Array.isArray(vector) && vector.length === 0) throw invalid('vector', names, vector)
  return {
    key,
    vector: typeof vector === 'string' ? vector : optionalNames('vector', vector, names),
    columns: optionalNames('columns', given.columns, 'a list of names'),
    skipNulls: optionalBoolean('skipNulls', given.skipNulls),
    format: format === undefined ? format : readChoice('format', format, FORMATS),
    encoding: optionalEncoding(given.encoding),
    delimiter,
    type: type === undefined ? type : readChoice('type', type, ['f32', 'f16', 'i8', 'u8']),
    signal: optionalSignal(given.signal),
    onProgress: optionalProgress(given.onProgress),
  }
}
