import { type Handle, native } from '../binding/native.js'
import { inBackground } from '../runtime/event-loop.js'
import type { CallQueue } from './call-queue.js'

/** Runs an index's upkeep between the event loop's other work, and never keeps a process alive. */
export class Upkeep {
  readonly #handle: Handle
  readonly #calls: CallQueue
  #planned = false
  #step: Promise<boolean> | undefined

  constructor(handle: Handle, calls: CallQueue) {
    this.#handle = handle
    this.#calls = calls
  }

  /** To be called after whatever may have left upkeep to do. */
  wake(): void {
    if (this.#planned || !this.#isDue()) return
    this.#planned = inBackground(async () => {
      // A load does the upkeep itself. A failure here is met again by the next call.
      this.#planned = false
      if (!this.#calls.isLoading && (await this.#work(true).catch(() => false))) this.wake()
    })
  }

  /** Resolves when no upkeep is left, or the index is closed. */
  async idle(): Promise<void> {
    this.#calls.checkOpen()
    do {
      await this.#calls.settled()
      while (await this.#work(true)) {}
      // What is left may be held back by a save that began meanwhile.
    } while (this.#isDue() && this.#calls.settled())
  }

  /** Does what a save has held back, or one save after another would do so for ever. */
  async catchUp(): Promise<void> {
    while (await this.#work(false).catch(() => false)) {}
  }

  #isDue(): boolean {
    if (this.#calls.obstacle === 'closed') return false
    try {
      return native((addon) => addon.vectorPending(this.#handle)) > 0
    } catch {
      // The index is unusable, as every call on it says.
      return false
    }
  }

  /** One step, after any that is under way. Says whether there may be more to do. */
  async #work(all: boolean): Promise<boolean> {
    if (!this.#isDue()) return false
    if (this.#step) return this.#step.then(() => true)
    this.#step = this.#calls.runAside(native((addon) => addon.vectorUpkeepJob(this.#handle, all)))
    try {
      return await this.#step
    } finally {
      this.#step = undefined
      if (this.#calls.obstacle !== 'closed')
        native((addon) => addon.structureReportMemory(this.#handle))
    }
  }
}
