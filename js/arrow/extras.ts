// The columns of a batch that become metadata and sort keys.

import {
  type ArrowType,
  asStored,
  byteCells,
  type Cells,
  cellsOf,
  describe,
  isBinary,
  isList,
  isText,
  NearishError,
  TYPE,
  type VectorIndexSettings,
} from '../internal.js'
import { isSameInstant } from './instants.js'
import { jsonCells } from './json.js'
import { parseObject, parseStored, readMarker } from './marker.js'
import { type Batch, columnOf, namesOf } from './source.js'

export interface Mapping {
  key: string
  vector: string
  columns: readonly string[] | undefined
  skipNulls: boolean
}

type Extras = Partial<Record<'metadata' | 'sortKeys', Cells<unknown>>>

/** What pandas adds to a table whose rows have been filtered or sorted. */
const PANDAS_INDEX = /^__index_level_\d+__$/

function holds(batch: Batch, name: string, test: (typeId: number) => boolean): boolean {
  if (!namesOf(batch).includes(name)) return false
  const { type } = columnOf(batch, name).data
  const { typeId } = type.dictionary ?? type
  return typeId === TYPE.null || test(typeId)
}

/** By its marker or, since a data frame drops that, by its four columns. */
function isExport(batch: Batch): boolean {
  const marker = readMarker(batch)
  if (marker) return marker.kind === 'VectorIndex'
  const names = namesOf(batch)
  return (
    names.includes('key') &&
    names.includes('vector') &&
    holds(batch, 'metadata', isText) &&
    holds(batch, 'sortKey', isBinary)
  )
}

/** The column of a field's own name, or else those that its path may begin with. */
function columnsOfField(names: string[], field: string): string[] {
  return names.includes(field) ? [field] : names.filter((name) => field.startsWith(`${name}.`))
}

function hasPath(type: ArrowType, path: string): boolean {
  const { typeId, children } = type.dictionary ?? type
  const element = isList(typeId) ? children?.[0]?.type : undefined
  if (element) return /^\d+$/.test(path) || hasPath(element, path.replace(/^\d+\./, ''))
  const leads = ({ name, type }: { name: string; type: ArrowType }) =>
    name === path || (path.startsWith(`${name}.`) && hasPath(type, path.slice(name.length + 1)))
  return typeId === TYPE.null || (children?.some(leads) ?? false)
}

/** A field that no column fills would match nothing, without a word. */
export function checkFilled(batch: Batch, fields: string[]): void {
  if (isExport(batch) && namesOf(batch).includes('metadata')) return
  const unfilled = fields.find((field) => !hasPath(batch.data.type, field))
  if (unfilled === undefined) return
  const message = `there is no column for the field ${describe(unfilled)}; the columns are ${JSON.stringify(namesOf(batch))}`
  throw new NearishError('INVALID_ARGUMENT', message)
}

/** The `metadata` of an export: JSON text, or a struct if it has been parsed since. */
function packedMetadata(batch: Batch): Cells<object | null> {
  const cells = jsonCells('metadata', columnOf(batch, 'metadata').data)
  const isMarked = readMarker(batch) !== undefined
  return (row) => {
    const value = cells(row)
    if (typeof value !== 'string') return value as object | null
    // A table that only looks like an export may have any text there.
    return isMarked
      ? parseStored(value, "a row's metadata")
      : (parseObject(value) ?? { metadata: value })
  }
}

export function extrasOf(batch: Batch, mapping: Mapping, { fields }: VectorIndexSettings): Extras {
  const [names, declared, exported] = [namesOf(batch), Object.keys(fields), isExport(batch)]
  const others = names.filter((name) => name !== mapping.key && name !== mapping.vector)
  const has = (name: string, test: (typeId: number) => boolean) =>
    exported && others.includes(name) && holds(batch, name, test)
  const isPacked = has('metadata', (typeId) => isText(typeId) || typeId === TYPE.struct)
  const hasSortKeys = has('sortKey', (typeId) => isBinary(typeId) || isText(typeId))
  const isOurs = (name: string) =>
    (name === 'metadata' && isPacked) ||
    (name === 'sortKey' && hasSortKeys) ||
    (exported && PANDAS_INDEX.test(name))
  const usual = others.filter((name) => !isOurs(name))
  // A declared field is filled even from the key's column, or from one that `columns` leaves out.
  const ofFields = declared.flatMap((field) => columnsOfField(isPacked ? usual : names, field))
  const numbers = declared.filter((field) => fields[field] === 'number')
  const columns = [...new Set([...(mapping.columns ?? usual), ...ofFields])].map((name) => ({
    name,
    cells: jsonCells(name, columnOf(batch, name).data, numbers),
  }))
  const packed = isPacked ? packedMetadata(batch) : undefined
  const isWanted = ([name]: [string, unknown]) =>
    declared.some((field) => `${field}.`.startsWith(`${name}.`))
  // An export has its timestamps whether or not the new index declares their fields again.
  const dates = usual.filter((name) =>
    Object.hasOwn(fields, name)
      ? fields[name] === 'date'
      : !mapping.columns && holds(batch, name, (typeId) => typeId === TYPE.timestamp),
  )
  function metadata(row: number): object | null {
    const stored = packed?.(row)
    // An export's timestamps repeat its metadata, whose own spelling stands unless they were edited.
    const repeats = ([name, value]: [string, unknown]) =>
      !!packed && dates.includes(name) && isSameInstant(value, stored, name)
    const own = columns
      .map(({ name, cells }): [string, unknown] => [name, cells(row)])
      .filter((entry) => entry[1] !== null && !repeats(entry))
    if (stored === undefined) return Object.fromEntries(own)
    if (own.length === 0 && !mapping.columns) return stored && asStored(stored)
    const kept = Object.entries(stored ?? {}).filter((entry) => !mapping.columns || isWanted(entry))
    return Object.fromEntries([...kept, ...own])
  }
  const sortKeys =
    hasSortKeys && !mapping.columns && cellsOf(columnOf(batch, 'sortKey').data, byteCells)
  return {
    metadata: packed || columns.length > 0 ? metadata : undefined,
    sortKeys: sortKeys ? (row) => sortKeys(row) ?? undefined : undefined,
  }
}
