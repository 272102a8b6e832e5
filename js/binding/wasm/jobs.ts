// Jobs, in slices on the calling thread. Between two slices the event loop has a turn.

import { nextTurn } from '../../runtime/event-loop.js'
import { External, type Externals } from './externals.js'

const SLICE_MS = 8
/** Also ends a slice, since the clock of an edge runtime stands still while code runs. */
const SLICE_ROWS = 128

/** The module's side of a job. */
export interface JobCalls {
  /** Does the least that it can, and gives the count of rows done, or null at the end. */
  jobAdvance(job: External): number | null
  jobFinish(job: External): Uint8Array
}

/** A job that the host does itself, in one step. */
export class HostJob {
  #work: (() => void) | undefined
  #failure: { error: unknown } | undefined

  constructor(work: () => void) {
    this.#work = work
  }

  cancel(): void {
    this.#work = undefined
  }

  step(): void {
    const work = this.#work
    this.cancel()
    try {
      work?.()
    } catch (error) {
      this.#failure = { error }
    }
  }

  finish(): Uint8Array {
    this.step()
    if (this.#failure) throw this.#failure.error
    return new Uint8Array(0)
  }
}

type Job = External | HostJob

export function jobCalls({ jobAdvance, jobFinish }: JobCalls, externals: Externals) {
  const rowsDone = new WeakMap<External, number>()
  /** A job that has trapped is never entered again. Finishing it throws the same error. */
  const failures = new WeakMap<External, unknown>()

  function slice(job: External): number | null {
    const [lastRow, deadline] = [
      (rowsDone.get(job) ?? 0) + SLICE_ROWS,
      performance.now() + SLICE_MS,
    ]
    for (;;) {
      const done = jobAdvance(job)
      if (done === null) return null
      if (done >= lastRow || performance.now() >= deadline) {
        rowsDone.set(job, done)
        return done
      }
    }
  }

  return {
    async jobStep(job: Job): Promise<number | null> {
      await nextTurn()
      try {
        if (job instanceof HostJob) job.step()
        // A sync call may have finished or cancelled it meanwhile.
        else if (job.owned) return slice(job)
      } catch (error) {
        if (job instanceof External) failures.set(job, error)
      }
      return null
    },

    jobFinish(job: Job): Uint8Array {
      if (job instanceof HostJob) return job.finish()
      try {
        if (failures.has(job)) throw failures.get(job)
        return jobFinish(job)
      } finally {
        externals.free(job)
      }
    },

    jobCancel(job: Job): void {
      if (job instanceof HostJob) job.cancel()
      else externals.free(job)
    },
  }
}
