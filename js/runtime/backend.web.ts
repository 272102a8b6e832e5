// `backend.ts` for browsers and edge runtimes, which have no choice and so need no warning.

export function requestedBackend(): string | undefined {
  return 'wasm'
}

export function warnOfFallback(_cause: string): void {}
