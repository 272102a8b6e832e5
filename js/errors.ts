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

/** What kind of failure a {@link NearishError} is. */
export type ErrorCode = (typeof CODES)[number]

const BRAND = Symbol.for('nearish.error')

/** Every failure of this library. File system errors and aborts stay the runtime's own. */
export class NearishError extends Error {
  /** What kind of failure this is. Match on it rather than on the message. */
  readonly code: ErrorCode
  /** Where a batch stopped part of the way: how many of its items went in first. */
  declare readonly added?: number

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }

  /** Holds for errors from any copy of the package, imported or required. */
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
