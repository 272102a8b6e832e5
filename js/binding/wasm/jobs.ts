// Jobs, in slices on the calling thread. Between two slices the event loop has a turn.

import { nextTurn } from '../../runtime/event-loop.js'
import { External, type Externals } from './externals.js'

const SLICE_MS = 8
/** These also end a slice, since the clock of an edge runtime stands still while code runs. */
const SLICE_ROWS = 128
const SLICE_ADVANCES = 64

/** The module's side of a job. */
export interface JobCalls {
  /** Does the least that it can, and gives the count of rows done, or null at the end. */
  jobAdvance(job: External): number | null
  jobFinish(job: External): Uint8Array
  jobUrge(job: External): void
  jobHasYielded(job: External): boolean
  jobHurry(job: External): boolean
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

export function jobCalls(calls: JobCalls, externals: Externals) {
  const { jobAdvance, jobFinish, jobUrge, jobHasYielded, jobHurry } = calls
  const rowsDone = new WeakMap<External, number>()
  /** A job that has trapped is never entered again. Finishing it throws the same error. */
  const failures = new WeakMap<External, unknown>()

  const paused = new WeakSet<Job>()

  function slice(job: External): number | null {
    const [lastRow, deadline] = [
      (rowsDone.get(job) ?? 0) + SLICE_ROWS,
      performance.now() + SLICE_MS,
    ]
    const hadYielded = jobHasYielded(job)
    for (let advances = 1; ; advances++) {
      const done = jobAdvance(job)
      if (done === null) return null
      const isSpent =
        done >= lastRow || advances === SLICE_ADVANCES || performance.now() >= deadline
      if (isSpent || jobHasYielded(job) !== hadYielded) {
        rowsDone.set(job, done)
        return done
      }
    }
  }

  /** Makes a call on a job of the module's that can still be entered. */
  const ifSound = (call: (job: External) => unknown) => (job: Job) => {
    if (job instanceof HostJob || !job.owned || failures.has(job)) return false
    try {
      return call(job) === true
    } catch (error) {
      failures.set(job, error)
      return false
    }
  }

  return {
    jobUrge: ifSound(jobUrge),
    jobHasYielded: ifSound(jobHasYielded),
    jobHurry: ifSound(jobHurry),

    /** Its next slice must not run after the structure has been closed. */
    jobPause(job: Job): void {
      paused.add(job)
    },

    async jobStep(job: Job): Promise<number | null> {
      paused.delete(job)
      await nextTurn()
      if (paused.has(job)) return 0
      try {
        if (job instanceof HostJob) job.step()
        // A sync call may have finished or cancelled it meanwhile.
        else if (job.owned && !failures.has(job)) return slice(job)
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
