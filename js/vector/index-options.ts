import type { VectorOptions } from '../../native/binding.js'
import { optionalInteger, readChoice, readInteger, readObject } from '../input/arguments.js'
import { invalid } from '../input/messages.js'
import { isRecord } from '../input/shapes.js'
import { LANGUAGES } from './languages.js'
import type { Effort, FieldKind, KeyType, VectorIndexSettings } from './types.js'
import type { VectorShape } from './vectors.js'

// The addon knows each choice by its place in its list.
export const METRICS = ['cosine', 'l2', 'ip', 'hamming'] as const
const ALGORITHMS = ['hnsw', 'flat', 'ivf'] as const
const STORAGES = ['f32', 'f16', 'int8', 'bits'] as const
const KEY_TYPES = ['string', 'number', 'bigint', 'bytes'] as const
export const FIELD_KINDS = ['tag', 'number', 'date', 'text'] as const

/** Where the LangChain store keeps a document's text. No other field's name may begin with $. */
export const PAGE_CONTENT = '$pageContent'

export const INDEX_OPTIONS = [
  'dim',
  'metric',
  'algorithm',
  'storage',
  'keyType',
  'fields',
  'language',
  'm',
  'efConstruction',
  'ef',
  'lists',
  'probes',
  'seed',
] as const

export type Fields = ReadonlyMap<string, FieldKind>

/** What it takes to read an index's arguments and results. */
export interface Shape extends VectorShape {
  readonly keyType: KeyType
  readonly fields: Fields
}

export function choiceNumber(
  name: string,
  value: unknown,
  choices: readonly [string, ...string[]],
): number {
  return choices.indexOf(readChoice(name, value, choices))
}

/** 0 is `'auto'`. */
export function optionalEffort(name: string, value: unknown): number | undefined {
  if (value === undefined || value === 'auto') return value && 0
  if (typeof value !== 'number') throw invalid(name, "an integer or 'auto'", value)
  return readInteger(name, value)
}

export function readFields(fields: unknown = {}) {
  if (!isRecord(fields)) throw invalid('fields', "an object such as { genre: 'tag' }", fields)
  const fieldNames = Object.keys(fields)
  const fieldKinds = fieldNames.map((name) => {
    const isContent = name === PAGE_CONTENT && fields[name] === 'text'
    if ((name.startsWith('$') && !isContent) || !name.isWellFormed()) {
      throw invalid("a field's name", 'well-formed text that does not begin with $', name)
    }
    return choiceNumber(`fields.${name}`, fields[name] ?? null, FIELD_KINDS)
  })
  return { fieldNames, fieldKinds }
}

/** Checks types. Upper limits and tuning defaults are the core's. */
export function readIndexOptions(options: unknown): VectorOptions {
  const given = readObject('options', options, INDEX_OPTIONS)
  const bits =
    given.metric === 'hamming' && (given.storage === undefined || given.storage === 'f32')
  return {
    dim: readInteger('dim', given.dim),
    metric: choiceNumber('metric', given.metric, METRICS),
    algorithm: choiceNumber('algorithm', given.algorithm, ALGORITHMS),
    storage: choiceNumber('storage', bits ? 'bits' : given.storage, STORAGES),
    keyType: choiceNumber('keyType', given.keyType, KEY_TYPES),
    ...readFields(given.fields),
    language: choiceNumber('language', given.language, LANGUAGES),
    m: optionalInteger('m', given.m, 2),
    efConstruction: optionalInteger('efConstruction', given.efConstruction),
    ef: optionalEffort('ef', given.ef) ?? 0,
    lists: optionalEffort('lists', given.lists) ?? 0,
    probes: optionalEffort('probes', given.probes) ?? 0,
    seed: optionalInteger('seed', given.seed, 0),
  }
}

/** The options of an index, as users write them. */
export function settingsOf({
  fieldNames,
  fieldKinds,
  ...options
}: VectorOptions): VectorIndexSettings {
  const effort = (number: number): Effort => number || 'auto'
  return {
    ...options,
    metric: METRICS[options.metric],
    algorithm: ALGORITHMS[options.algorithm],
    storage: STORAGES[options.storage],
    keyType: KEY_TYPES[options.keyType],
    fields: Object.fromEntries(
      fieldNames.map((name, at) => [name, FIELD_KINDS[fieldKinds[at] ?? 0]]),
    ),
    language: LANGUAGES[options.language],
    ef: effort(options.ef),
    lists: effort(options.lists),
    probes: effort(options.probes),
  } as VectorIndexSettings
}

export function shapeOf(options: VectorOptions): Shape {
  const { dim, metric, keyType } = settingsOf(options)
  const bits = metric === 'hamming'
  const kinds = options.fieldKinds.map((kind) => FIELD_KINDS[kind] as FieldKind)
  const fields = new Map(options.fieldNames.map((name, at) => [name, kinds[at] as FieldKind]))
  return { length: bits ? dim / 8 : dim, bits, keyType, fields }
}

/** The options that would make an index like the one that gave `info`. */
export function settingsIn(info: VectorIndexSettings): VectorIndexSettings {
  return Object.fromEntries(INDEX_OPTIONS.map((name) => [name, info[name]])) as VectorIndexSettings
}
