import { setImmediate } from 'node:timers/promises'

/** Resolves once timers and input have had their turn. */
export function nextTurn(): Promise<void> {
  return setImmediate()
}
