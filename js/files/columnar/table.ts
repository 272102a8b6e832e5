// A Parquet or Arrow file as a table.

import { isSameInstant } from '../../arrow/instants.js'
import { jsonCells } from '../../arrow/json.js'
import { parseObject } from '../../arrow/marker.js'
import { type ArrowData, type ArrowType, byteCells, cellsOf, TYPE } from '../../internal.js'
import { damaged, placed } from '../faults.js'
import { Gatherer, type Row } from '../gatherer.js'
import { type Column, INDEX_NAME, type Plan, type Rows, type Table } from '../table.js'
import { keyCells, kindOf, listCells, metadataCells, spreadCells } from './cells.js'

export interface Slice {
  length: number
  /** In the order asked for. */
  columns: ArrowData[]
}

export interface ColumnarFile {
  format: string
  fields: readonly { name: string; type: ArrowType }[]
  count: number
  /** What pandas has noted of its data frame, as JSON. */
  pandas: string | undefined
  /** Some of the fields, by their places, a few megabytes at a time. */
  slices(wanted: number[]): AsyncIterable<Slice>
}

type Entry = [name: string, value: unknown]

const INT64 = { typeId: TYPE.int, bitWidth: 64, isSigned: true }

/** pandas saves an index of evenly spaced integers as its rule alone, even one that has a name. */
function namedRange({ pandas, fields, count }: ColumnarFile) {
  const { kind, name, start, stop, step } = Object(
    Object(parseObject(pandas ?? '')?.index_columns)[0],
  )
  const isWhole =
    [start, stop, step].every(Number.isSafeInteger) && Math.ceil((stop - start) / step) === count
  if (
    kind !== 'range' ||
    typeof name !== 'string' ||
    !isWhole ||
    fields.some((field) => field.name === name)
  )
    return undefined
  function slice(first: number, length: number): ArrowData {
    const values = BigInt64Array.from({ length }, (_, row) => BigInt(start + (first + row) * step))
    return { type: INT64, values, length, offset: 0, nullCount: 0, children: [] }
  }
  return { name, slice }
}

/** Whether `toArrow` made it. A data frame drops an export's marker, so it is known by its columns. */
function isExport(columns: Column[]): boolean {
  const holds = new Map(columns.map((column) => [column.name, column.holds]))
  const has = (name: string, kind: string) =>
    holds.get(name) === kind || holds.get(name) === 'other'
  return (
    holds.has('key') && holds.has('vector') && has('metadata', 'text') && has('sortKey', 'bytes')
  )
}

/** An export's metadata is JSON text. Its timestamps repeat that, unless they were edited. */
function unpacked(
  packed: unknown,
  others: Entry[],
  dates: string[],
  { keepsAll, property }: Plan,
): Pick<Row, 'stored' | 'entries'> {
  const all = typeof packed === 'string' ? (parseObject(packed) ?? { metadata: packed }) : packed
  const kept = Object.entries(all ?? {}).filter(
    ([name]) => keepsAll || property(name) !== undefined,
  )
  const isNew = ([name, value]: Entry) => !dates.includes(name) || !isSameInstant(value, all, name)
  return { stored: all ? Object.fromEntries(kept) : undefined, entries: others.filter(isNew) }
}

export function columnarTable(file: ColumnarFile): Table {
  const range = namedRange(file)
  const columns: Column[] = file.fields.map(({ name, type }) => ({
    name,
    holds: kindOf(type),
    isIndex: INDEX_NAME.test(name),
  }))
  if (range) columns.push({ name: range.name, holds: 'number' })
  const own = isExport(columns) ? ['metadata', 'sortKey'] : []
  const extrasOf = ({ property }: Plan) =>
    columns
      .map(({ name }) => name)
      .filter((name) => property(name) !== undefined && !own.includes(name))

  function readerOf(
    plan: Plan,
    extras: string[],
    data: (name: string) => ArrowData,
  ): (row: number) => Row {
    const { key, vector, fields, property, bits } = plan
    const keys = key === undefined ? key : keyCells(key, data(key))
    const vectors =
      typeof vector === 'string'
        ? listCells(vector, data(vector), bits)
        : spreadCells(vector.map((name) => [name, data(name)]))
    const numbers = Object.keys(fields).filter((field) => fields[field] === 'number')
    const cells = extras.map((name) => ({
      name: property(name) ?? name,
      values: metadataCells(name, data(name), numbers),
    }))
    const entriesAt = (row: number) => cells.map(({ name, values }): Entry => [name, values(row)])
    if (own.length === 0)
      return (row) => ({ key: keys?.(row), vector: vectors(row), entries: entriesAt(row) })
    const [packed, sortKeys] = [
      jsonCells('metadata', data('metadata')),
      cellsOf(data('sortKey'), byteCells),
    ]
    const dates = extras
      .filter((name) => fields[name] === 'date' || data(name).type.typeId === TYPE.timestamp)
      .map((name) => property(name) ?? name)
    return (row) => ({
      key: keys?.(row),
      vector: vectors(row),
      ...unpacked(packed(row), entriesAt(row), dates, plan),
      sortKey: sortKeys(row) ?? undefined,
    })
  }

  async function* rows(plan: Plan): AsyncGenerator<Rows> {
    const [gatherer, extras] = [new Gatherer(plan, 'row'), extrasOf(plan)]
    const names = new Set([plan.key, ...own, ...extras].concat(plan.vector))
    const wanted = file.fields.flatMap(({ name }, at) => (names.has(name) ? [at] : []))
    const places = new Map(wanted.map((field, at) => [file.fields[field]?.name, at]))
    async function* slices(): AsyncGenerator<Slice> {
      try {
        yield* file.slices(wanted)
      } catch (error) {
        throw placed(damaged(error, file.format), `from row ${gatherer.done} on`)
      }
    }
    try {
      for await (const { length, columns } of slices()) {
        const first = gatherer.done
        const data = (name: string) =>
          (columns[places.get(name) ?? -1] ?? range?.slice(first, length)) as ArrowData
        const rowAt = readerOf(plan, extras, data)
        for (let row = 0; row < length; row++) {
          gatherer.add(first + row, () => rowAt(row))
          if (gatherer.isFull) yield gatherer.take(file.count)
        }
      }
    } catch (error) {
      throw error instanceof RangeError
        ? placed(damaged(error, file.format), `row ${gatherer.done}`)
        : error
    }
    yield gatherer.take(file.count)
  }

  const lengthOf = ({ vector }: Plan) =>
    typeof vector === 'string'
      ? file.fields.find(({ name }) => name === vector)?.type.listSize
      : vector.length
  return { columns, isOpenEnded: own.length > 0, lengthOf, rows }
}
