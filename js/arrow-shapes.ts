// Arrow's objects, known by their shape. `instanceof` would fail on those of another copy of
// apache-arrow, and the main entry must load without that package.

export const TYPE = { int: 2, float: 3, binary: 4, utf8: 5 } as const

/** One contiguous piece of an Arrow vector. */
export interface ArrowData {
  readonly length: number
  readonly offset: number
  readonly nullCount: number
  readonly nullBitmap?: Uint8Array
  readonly valueOffsets?: unknown
  readonly values?: unknown
}

/** A `Vector` of apache-arrow. */
export interface ArrowVector extends Iterable<unknown> {
  readonly length: number
  readonly type: { readonly typeId: number }
  readonly data: readonly ArrowData[]
}

export function isArrowVector(value: object): value is ArrowVector {
  const { type, data } = value as Partial<ArrowVector>
  return typeof type?.typeId === 'number' && Array.isArray(data) && Symbol.iterator in value
}
