import { type Job, native } from '../binding/native.js'
import { NearishError } from '../errors.js'

export type Access = 'read' | 'write'

export interface JobRequest {
  access: Access
  job: Job
  signal?: AbortSignal | undefined
  /** Called between steps with the count of rows done, and with null at the end. */
  onStep?: ((done: number | null) => void) | undefined
  /** Called once the job has ended in any way, before any later call runs. */
  onEnd?: (() => void) | undefined
}

interface Task extends JobRequest {
  wake?: () => void
  outcome?: { output: Uint8Array } | { error: unknown }
}

/**
 * Makes the calls on one structure take effect in the order made. Async reads run side by side,
 * and a write runs alone. A sync call first finishes, on its own thread, the jobs that must come
 * before it, so it never waits on the event loop and cannot deadlock.
 */
export class CallQueue {
  readonly #name: string
  #release: (() => void) | undefined
  readonly #running = new Set<Task>()
  readonly #waiting = new Set<Task>()
  #writes = 0
  #writing = false
  /** The task whose progress callback is running. */
  #reporting: Task | undefined
  #closed = false

  /** `release` frees the structure, once it is closed and its jobs have ended. */
  constructor(name: string, release: () => void) {
    this.#name = name
    this.#release = release
  }

  /** Why a sync read could not go ahead at once, if it could not. */
  get obstacle(): 'closed' | 'busy' | undefined {
    if (this.#closed) return 'closed'
    return this.#writes > 0 ? 'busy' : undefined
  }

  checkOpen(): void {
    if (this.#closed) throw new NearishError('CLOSED', `this ${this.#name} is closed`)
  }

  /** Returns when a sync call may go ahead. */
  makeWay(access: Access): void {
    this.checkOpen()
    if (this.#running.size === 0) return
    if (access === 'read' && (this.#writes === 0 || this.#isBetweenSteps())) return
    for (const task of [...this.#running, ...this.#waiting]) {
      if (access === 'read' && this.#writes === 0) break
      this.#end(task)
    }
  }

  /** Runs a job in its turn, and gives its output. */
  async run(request: JobRequest): Promise<Uint8Array> {
    const task: Task = { ...request }
    const giveUpWaiting = () => this.#waiting.has(task) && this.#end(task)
    task.signal?.addEventListener('abort', giveUpWaiting)
    try {
      await this.#turn(task)
      await this.#drive(task)
    } catch (error) {
      this.#end(task, { error })
      throw error
    } finally {
      task.signal?.removeEventListener('abort', giveUpWaiting)
    }
    const outcome = this.#end(task)
    if ('error' in outcome) throw outcome.error
    return outcome.output
  }

  /** Refuses new calls at once. Jobs that were asked for earlier still run. */
  close(): void {
    this.#closed = true
    this.#advance()
  }

  /** A read made by a progress callback belongs to that point of the batch, not after it. */
  #isBetweenSteps(): boolean {
    return this.#reporting !== undefined && this.#reporting.outcome === undefined
  }

  #turn(task: Task): Promise<void> {
    return new Promise((wake) => {
      task.wake = wake
      if (task.access === 'write') this.#writes++
      this.#waiting.add(task)
      this.#advance()
    })
  }

  async #drive(task: Task): Promise<void> {
    while (!task.outcome && !task.signal?.aborted) {
      const done = await native((addon) => addon.jobStep(task.job))
      if (done === null) break
      if (!task.outcome && !task.signal?.aborted) this.#report(task, done)
    }
    if ('output' in this.#end(task)) this.#report(task, null)
  }

  #report(task: Task, done: number | null): void {
    if (!task.onStep) return
    const wasOpen = !this.#closed
    this.#reporting = task
    try {
      task.onStep(done)
    } finally {
      this.#reporting = undefined
    }
    if (wasOpen) this.checkOpen()
  }

  /** Brings a task to its end now: by `failure`, by its signal, or by doing what is left. */
  #end(task: Task, failure?: { error: unknown }): NonNullable<Task['outcome']> {
    if (task.outcome) return task.outcome
    const stop = failure ?? (task.signal?.aborted ? { error: task.signal.reason } : undefined)
    try {
      if (stop) native((addon) => addon.jobCancel(task.job))
      task.outcome = stop ?? { output: native((addon) => addon.jobFinish(task.job)) }
    } catch (error) {
      task.outcome = { error }
    }
    if (this.#running.delete(task)) {
      this.#writing = false
      task.onEnd?.()
    }
    this.#waiting.delete(task)
    if (task.access === 'write') this.#writes--
    task.wake?.()
    this.#advance()
    return task.outcome
  }

  #advance(): void {
    for (const task of this.#waiting) {
      if (this.#writing || (task.access === 'write' && this.#running.size > 0)) return
      this.#writing = task.access === 'write'
      this.#waiting.delete(task)
      this.#running.add(task)
      task.wake?.()
    }
    if (this.#closed && this.#running.size === 0) {
      this.#release?.()
      this.#release = undefined
    }
  }
}
