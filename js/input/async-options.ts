import { invalid } from './messages.js'

/** Throws the reason if already aborted. Goes by shape: a signal may come from another realm. */
export function optionalSignal(value: unknown): AbortSignal | undefined {
  if (value === undefined) return undefined
  const { aborted, addEventListener, reason } = Object(value)
  if (typeof aborted !== 'boolean' || typeof addEventListener !== 'function') {
    throw invalid('signal', 'an AbortSignal', value)
  }
  if (aborted) throw reason
  return value as AbortSignal
}

export function optionalProgress(
  value: unknown,
): ((done: number, total?: number) => void) | undefined {
  if (value === undefined) return undefined
  if (typeof value !== 'function') throw invalid('onProgress', 'a function', value)
  return (...counts) => value(...counts)
}
