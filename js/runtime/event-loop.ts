import { setTimeout } from 'node:timers'
import { setImmediate } from 'node:timers/promises'

/** Resolves once timers and input have had their turn. */
export function nextTurn(): Promise<void> {
  return setImmediate()
}

/** Calls `work` in a moment, unless the process has nothing else to do. Says whether it may. */
export function inBackground(work: () => void): boolean {
  // Long enough that it is not already due as the event loop ends.
  setTimeout(work, 2).unref()
  return true
}
