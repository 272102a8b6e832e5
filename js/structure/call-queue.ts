import { type Job, native } from '../binding/native.js'
import { NearishError } from '../errors.js'

export type Access = 'read' | 'write'

export interface JobRequest {
  access: Access
  job: Job
  /** A long job that can yield: it takes effect early, and later calls overtake the rest of it. */
  long?: 'load' | 'save' | 'flush' | undefined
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

const step = (job: Job) => native((addon) => addon.jobStep(job))

/**
 * Makes the calls on one structure take effect in the order made. Async reads run side by side,
 * and a write runs alone until it yields. A sync call first brings the jobs that must come before
 * it that far, on its own thread, so it never waits on the event loop and cannot deadlock.
 */
export class CallQueue {
  readonly #name: string
  #release: (() => void) | undefined
  readonly #waiting = new Set<Task>()
  readonly #running = new Set<Task>()
  /** Those that are running and could yield, and that nothing has waited for yet. */
  readonly #unurged = new Set<Task>()
  readonly #yielded = new Set<Task>()
  /** Jobs that are no call, and have no place in the order. */
  readonly #aside = new Set<Job>()
  /** The writes that have neither ended nor yielded. */
  #writes = 0
  #writing = false
  /** What the next step of a job that has yielded waits for, so that each kind takes one thread. */
  readonly #lines: Partial<Record<'load' | 'flush', Promise<unknown>>> = {}
  /** The outcomes to come of writes and saves. */
  readonly #unsettled = new Map<Task, Promise<unknown>>()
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

  get isLoading(): boolean {
    for (const task of this.#unsettled.keys()) if (task.long === 'load') return true
    return false
  }

  /** Resolves when the writes and saves that have been asked for have ended, unless there are none. */
  settled(): Promise<unknown> | undefined {
    return this.#unsettled.size > 0 ? Promise.allSettled(this.#unsettled.values()) : undefined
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
      const hurry = task.long && !task.signal?.aborted
      if (hurry && native((addon) => addon.jobHurry(task.job))) this.#yield(task)
      else this.#end(task)
    }
  }

  /** Stops whatever rearranges the structure on other threads, until the event loop's next turn. */
  pause(): void {
    const loads = [...this.#yielded].filter((task) => task.long === 'load')
    const tasks = [...loads, ...[...this.#running].filter((task) => task.long)]
    for (const job of [...this.#aside, ...tasks.map((task) => task.job)])
      native((addon) => addon.jobPause(job))
  }

  /** Runs a job in its turn, and gives its output. */
  run(request: JobRequest): Promise<Uint8Array> {
    const task: Task = { ...request }
    const earlier =
      task.long === 'save' ? [...this.#unsettled].filter(([{ long }]) => long === 'save') : []
    const output = this.#run(
      task,
      earlier.map(([, saved]) => saved),
    )
    if (!task.outcome && (task.long || task.access === 'write')) this.#unsettled.set(task, output)
    return output
  }

  /** Runs one step of a job that may be dropped after any, and says whether it had more to do. */
  async runAside(job: Job): Promise<boolean> {
    this.#aside.add(job)
    const more = (await step(job).finally(() => this.#aside.delete(job))) !== null
    native((addon) => (more ? addon.jobCancel(job) : addon.jobFinish(job)))
    return more
  }

  /** Refuses new calls at once. Jobs that were asked for earlier still run. */
  close(): void {
    this.#closed = true
    for (const job of this.#aside) native((addon) => addon.jobPause(job))
    this.#advance()
  }

  async #run(task: Task, earlierSaves: Promise<unknown>[]): Promise<Uint8Array> {
    const giveUpWaiting = () => this.#waiting.has(task) && this.#end(task)
    task.signal?.addEventListener('abort', giveUpWaiting)
    try {
      await this.#turn(task)
      await this.#drive(task, earlierSaves)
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

  /** A read made by a progress callback belongs to that point of the batch, not after it. */
  #isBetweenSteps(): boolean {
    return this.#reporting !== undefined && this.#running.has(this.#reporting)
  }

  #turn(task: Task): Promise<void> {
    return new Promise((wake) => {
      task.wake = wake
      if (task.access === 'write') this.#writes++
      this.#waiting.add(task)
      this.#advance()
    })
  }

  async #drive(task: Task, earlierSaves: Promise<unknown>[]): Promise<void> {
    const goesOn = () => !task.outcome && !task.signal?.aborted
    while (goesOn()) {
      const done = await (this.#yielded.has(task)
        ? this.#stepInLine(task, earlierSaves)
        : step(task.job))
      if (done === null || !goesOn()) break
      if (task.long && native((addon) => addon.jobHasYielded(task.job))) this.#yield(task)
      this.#report(task, done)
    }
    if ('output' in this.#end(task)) this.#report(task, null)
  }

  #stepInLine(
    { job, long = 'load' }: Task,
    earlierSaves: Promise<unknown>[],
  ): Promise<number | null> {
    // Or an older moment might replace a newer one in the same file.
    if (long === 'save') return Promise.allSettled(earlierSaves).then(() => step(job))
    const next = () => step(job)
    const stepped = Promise.resolve(this.#lines[long]).then(next, next)
    this.#lines[long] = stepped
    return stepped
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

  #yield(task: Task): void {
    if (!this.#leaveOrder(task)) return
    this.#yielded.add(task)
    this.#advance()
  }

  /** Says whether the task had a place in the order. */
  #leaveOrder(task: Task): boolean {
    if (this.#running.delete(task)) this.#writing = false
    else if (!this.#waiting.delete(task)) return false
    this.#unurged.delete(task)
    if (task.access === 'write') this.#writes--
    task.wake?.()
    return true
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
    const hasRun = this.#yielded.delete(task) || this.#running.has(task)
    this.#leaveOrder(task)
    this.#unsettled.delete(task)
    if (hasRun) task.onEnd?.()
    this.#advance()
    return task.outcome
  }

  #advance(): void {
    for (const task of this.#waiting) {
      if (this.#writing || (task.access === 'write' && this.#running.size > 0)) {
        for (const { job } of this.#unurged) native((addon) => addon.jobUrge(job))
        this.#unurged.clear()
        return
      }
      this.#writing = task.access === 'write'
      this.#waiting.delete(task)
      this.#running.add(task)
      if (task.long) this.#unurged.add(task)
      task.wake?.()
    }
    if (this.#closed && this.#running.size + this.#yielded.size === 0) {
      this.#release?.()
      this.#release = undefined
    }
  }
}
