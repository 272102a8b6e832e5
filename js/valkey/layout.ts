// How a remote index lies in hashes, so that any server with FT.SEARCH answers as VectorIndex does.
// Stored data depends on all of this.

import {
  type Fields,
  type FilterTree,
  joined,
  type KeyType,
  numberAt,
  type StoredRecord,
  tagsAt,
  textAt,
  type VectorIndexSettings,
} from '../internal.js'
import { Buffer, bufferOf } from '../runtime/buffer.js'
import type { Word } from './transport.js'

/** Ends an index's name in its keys. No name holds it, so no index takes in another's rows. */
export const SEPARATOR = '::'

/** Every row that has a tag has this one too, since not every server can ask what is missing. */
const TAGGED = 'any'
/** One HSET replaces a whole row, so a missing number needs a value. JSON has no infinity. */
const NO_NUMBER = 'inf'

/** Servers fold, trim and split text in their own ways, but none touches these characters. */
function plain(text: string): string {
  return text.replace(/[^a-z0-9]+/g, (run) =>
    Buffer.from(run).toString('hex').replace(/../g, '_$&'),
  )
}

const columnOf = (field: string) => `f_${plain(field)}`
const tagOf = (tag: string) => `t${plain(tag)}`

/** A field that no row has. Its name records the type of the keys. */
const markerOf = (keyType: KeyType) => `keys_${keyType}`

/** Only our module has FULLTEXT. Other servers' TEXT has other words and other scores. */
const TYPES = { tag: 'TAG', number: 'NUMERIC', date: 'NUMERIC', text: 'FULLTEXT' }

export const hasText = ({ fields }: VectorIndexSettings): boolean =>
  Object.values(fields).includes('text')

/** Each attribute's name and type. */
export function attributesOf({ keyType, fields }: VectorIndexSettings): [string, string][] {
  const own = Object.entries(fields).map(([name, kind]): [string, string] => [
    columnOf(name),
    TYPES[kind],
  ])
  return [['vector', 'VECTOR'], [markerOf(keyType), 'TAG'], ...own]
}

/** The words of FT.CREATE after SCHEMA. */
export function schemaOf(settings: VectorIndexSettings): string[] {
  const { algorithm, dim, metric, m, efConstruction } = settings
  const tuning = algorithm === 'hnsw' ? ['M', m, 'EF_CONSTRUCTION', efConstruction] : []
  const vector = ['TYPE', 'FLOAT32', 'DIM', dim, 'DISTANCE_METRIC', metric.toUpperCase(), ...tuning]
  const options = [algorithm.toUpperCase(), vector.length, ...vector].map(String)
  return attributesOf(settings).flatMap(([name, type]) => [
    name,
    type,
    ...(type === 'VECTOR' ? options : []),
  ])
}

/** The fields and values of a row's hash. */
export function hashOf(
  { vector, metadata, sortKey }: StoredRecord<KeyType>,
  fields: Fields,
): Word[] {
  const text = JSON.stringify(metadata) ?? ''
  const own = [
    'vector',
    bufferOf(vector),
    'metadata',
    text,
    'sortKey',
    sortKey ? bufferOf(sortKey) : '',
  ]
  return [...own, ...columnsOf(metadata, fields)]
}

/** The part of a hash that filters and searches by text look at. */
export function columnsOf(metadata: unknown, fields: Fields): string[] {
  return [...fields].flatMap(([name, kind]) => {
    if (kind === 'text') return [columnOf(name), textAt(metadata, name)]
    if (kind !== 'tag')
      return [columnOf(name), String(numberAt(metadata, name, kind)).replace('NaN', NO_NUMBER)]
    const tags = tagsAt(metadata, name).map(tagOf)
    return [columnOf(name), tags.length > 0 ? [TAGGED, ...tags].join(',') : '']
  })
}

/** Ranks rows by the words of the parameter `text`, in these fields as one text. */
export function textQueryOf(fields: string[]): string {
  return `@${fields.map(columnOf).join('|')}:[MATCH $text]`
}

/** Some servers cannot read the least number above 0, which stands for a range that leaves 0 out. */
function bound(value: number, outward: -1 | 1): string {
  if (value === -outward * Number.MIN_VALUE) return '(0'
  if (value * outward >= Number.MAX_VALUE) return outward > 0 ? `(${NO_NUMBER}` : '-inf'
  return String(value)
}

/**
 * A filter as a query for the rows whose keys it does not name, since a server cannot test a key.
 * Nothing of a user's text is in it but letters, digits and underscores.
 */
export function queryOf(tree: FilterTree, settings: VectorIndexSettings): string {
  const nothing = `@${markerOf(settings.keyType)}:{none}`
  const range = (field: string, [low = -Infinity, high = Infinity]: number[] = []) =>
    low === Infinity || high === -Infinity
      ? nothing
      : `@${columnOf(field)}:[${bound(low, -1)} ${bound(high, 1)}]`
  const tags = (field: string, choices: string[]) => `@${columnOf(field)}:{${choices.join('|')}}`
  function write(tree: FilterTree): string {
    switch (tree.kind) {
      case 'all':
        return joined(tree.parts.map(write), ' ', `(-${nothing})`)
      case 'any':
        return joined(tree.parts.map(write), '|', nothing)
      case 'not':
        return `(-${tree.parts.map(write)})`
      case 'keys':
        return nothing
      case 'has':
        if (settings.fields[tree.field] === 'text') return `(-ismissing(@${columnOf(tree.field)}))`
        return settings.fields[tree.field] === 'tag'
          ? tags(tree.field, [TAGGED])
          : range(tree.field)
      case 'tags':
        return tags(tree.field, [
          ...tree.equal.map(tagOf),
          ...tree.prefixed.map((start) => `${tagOf(start)}*`),
        ])
      case 'ranges':
        return joined(
          tree.ranges.map((ends) => range(tree.field, ends)),
          '|',
          nothing,
        )
    }
  }
  return write(tree)
}
