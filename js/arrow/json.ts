// Arrow values as metadata. What JSON holds exactly stays as it is, and the rest becomes text that
// holds it exactly.

import {
  type ArrowData,
  byteCells,
  type Cells,
  cellsOf,
  decodeText,
  fromHalves,
  integerCells,
  isBinary,
  isList,
  isText,
  NearishError,
  spanAt,
  TYPE,
  toBase64,
  valueBytes,
  viewOf,
} from '../internal.js'

const DAY = 86_400_000

function safe(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
}

function decimal(unscaled: bigint, scale: number): string {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale))
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0')
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`
}

function isoTime(ticks: bigint, digits: number, zoned: boolean): string {
  const unit = 10n ** BigInt(digits)
  const fraction = ((ticks % unit) + unit) % unit
  const date = new Date(1000 * Number((ticks - fraction) / unit))
  // Databases use the ends of the range for infinity.
  if (Number.isNaN(date.getTime())) return String(ticks)
  const seconds = date.toISOString().replace('.000Z', '')
  return `${seconds}${digits > 0 ? `.${String(fraction).padStart(digits, '0')}` : ''}${zoned ? 'Z' : ''}`
}

function mapped<From>(cells: Cells<From>, convert: (value: From) => unknown): Cells<unknown> {
  return (row) => convert(cells(row))
}

export function floatsOf(data: ArrowData): ArrayLike<number> {
  return data.type.precision === 0
    ? fromHalves(data.values as Uint16Array)
    : (data.values as Float64Array)
}

function timeCells(data: ArrowData, asNumber: boolean): Cells<unknown> {
  const { typeId, unit = 0, timezone } = data.type
  if (typeId === TYPE.date) {
    const milliseconds = mapped(
      integerCells(data, unit === 0 ? 32 : 64),
      (ticks) => Number(ticks) * (unit === 0 ? DAY : 1),
    ) as Cells<number>
    return asNumber
      ? milliseconds
      : mapped(milliseconds, (time) => isoTime(BigInt(time), 3, false).replace('T00:00:00.000', ''))
  }
  return mapped(integerCells(data, 64), (ticks) =>
    asNumber ? Number(decimal(ticks, 3 * unit - 3)) : isoTime(ticks, 3 * unit, !!timezone),
  )
}

function read(name: string, data: ArrowData, numbers: readonly string[]): Cells<unknown> {
  const asNumber = numbers.includes(name)
  const { typeId, bitWidth = 64, isSigned, scale = 0 } = data.type
  if (isText(typeId)) return mapped(byteCells(data), decodeText)
  if (isBinary(typeId)) return mapped(byteCells(data), toBase64)
  const children = data.children.map((child, i) =>
    jsonCells(
      typeId === TYPE.struct ? `${name}.${data.type.children?.[i]?.name}` : name,
      child,
      numbers,
    ),
  )
  if (isList(typeId)) {
    return (row) => {
      const [start, end] = spanAt(data, row, data.children[0]?.length ?? 0)
      return Array.from({ length: end - start }, (_, i) => children[0]?.(start + i))
    }
  }
  switch (typeId) {
    case TYPE.null:
      return () => null
    case TYPE.bool: {
      const bits = viewOf(valueBytes(data))
      return (row) =>
        ((bits.getUint8((data.offset + row) >> 3) >> ((data.offset + row) & 7)) & 1) === 1
    }
    case TYPE.float: {
      const floats = floatsOf(data)
      return (row) => (Number.isFinite(floats[row]) ? floats[row] : String(floats[row]))
    }
    case TYPE.int:
    case TYPE.time:
    case TYPE.duration:
      return mapped(integerCells(data, bitWidth, isSigned), safe)
    case TYPE.decimal:
      return mapped(integerCells(data, bitWidth), (value) =>
        (asNumber ? Number : String)(decimal(value, scale)),
      )
    case TYPE.date:
    case TYPE.timestamp:
      return timeCells(data, asNumber)
    case TYPE.struct:
      return (row) =>
        Object.fromEntries(children.map((cells, i) => [data.type.children?.[i]?.name, cells(row)]))
    default:
      throw new NearishError(
        'INVALID_ARGUMENT',
        `the column ${JSON.stringify(name)} has a type, ${data.type}, that JSON has no form for; leave it out of \`columns\``,
      )
  }
}

/** At the paths in `numbers`, a time is its milliseconds since 1970 and a decimal is its nearest number. */
export function jsonCells(
  name: string,
  data: ArrowData,
  numbers: readonly string[] = [],
): Cells<unknown> {
  return cellsOf(data, (piece) => read(name, piece, numbers))
}
