const CODES = [
  'INVALID_ARGUMENT',
  'DIMENSION_MISMATCH',
  'INVALID_FILTER',
  'INCOMPATIBLE',
  'FULL',
  'LIMIT_EXCEEDED',
  'CORRUPT_DATA',
  'UNSUPPORTED_VERSION',
  'CLOSED',
  'LOCKED',
  'NATIVE_UNAVAILABLE',
  'INTERNAL',
] as const

/** The kinds of failure that a {@link NearishError} reports. */
export type ErrorCode = (typeof CODES)[number]

const BRAND = Symbol.for('nearish.error')

/** The error that this library throws. File system errors and aborts are the runtime's own. */
export class NearishError extends Error {
  /** The kind of failure. Match on this rather than on the message. */
  readonly code: ErrorCode
  /** If a batch stopped part of the way through, the number of its items that were added first. */
  declare readonly added?: number

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }

  /** Makes `instanceof` hold for errors from any copy of the package, imported or required. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must keep the ordinary test
    if (!Object.hasOwn(this.prototype, BRAND)) return super[Symbol.hasInstance](value)
    return typeof value === 'object' && value !== null && BRAND in value
  }
}

Object.defineProperties(NearishError.prototype, {
  name: { value: 'NearishError', writable: true, configurable: true },
  [BRAND]: { value: true },
})

export function isErrorCode(code: unknown): code is ErrorCode {
  return CODES.some((known) => known === code)
}
