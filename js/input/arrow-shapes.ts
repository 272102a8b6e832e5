// Arrow's objects, known by their shape. `instanceof` would fail on those of another copy of
// apache-arrow, and the main entry must load without that package.

export const TYPE = {
  dictionary: -1,
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  list: 12,
  struct: 13,
  fixedSizeBinary: 15,
  fixedSizeList: 16,
  map: 17,
  duration: 18,
  largeBinary: 19,
  largeUtf8: 20,
  largeList: 21,
  binaryView: 23,
  utf8View: 24,
} as const

export interface ArrowType {
  readonly typeId: number
  readonly bitWidth?: number
  readonly isSigned?: boolean
  readonly precision?: number
  readonly scale?: number
  readonly unit?: number
  readonly timezone?: string | null
  readonly byteWidth?: number
  readonly listSize?: number
  readonly children?: readonly { readonly name: string; readonly type: ArrowType }[] | null
  readonly dictionary?: ArrowType
}

/** One contiguous piece of an Arrow vector. */
export interface ArrowData {
  readonly type: ArrowType
  readonly length: number
  readonly offset: number
  readonly nullCount: number
  readonly nullBitmap?: Uint8Array
  readonly valueOffsets?: unknown
  readonly values?: unknown
  readonly variadicBuffers?: readonly Uint8Array[]
  readonly children: readonly ArrowData[]
  readonly dictionary?: ArrowVector
}

/** A `Vector` of apache-arrow. */
export interface ArrowVector extends Iterable<unknown> {
  readonly length: number
  readonly type: ArrowType
  readonly data: readonly ArrowData[]
}

export function isArrowVector(value: object): value is ArrowVector {
  const { type, data } = value as Partial<ArrowVector>
  return typeof type?.typeId === 'number' && Array.isArray(data) && Symbol.iterator in value
}
