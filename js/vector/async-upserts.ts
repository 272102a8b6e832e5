// Upserts off the event loop: of one batch, or of a stream that is cut into batches.

import { readObject } from '../input/arguments.js'
import { optionalProgress, optionalSignal } from '../input/async-options.js'
import { renumbered } from '../input/messages.js'
import type { Resource } from '../structure/resource.js'
import type { Shape } from './index-options.js'
import { RecordPacker, type Rows } from './rows.js'

/** A batch of up to this many rows is never cut short, as `crates/node/src/vector/upsert.rs` has it. */
const UNCUT = 32
/** A stream's batch ends at either size, or when its first row has waited this long. */
const BATCH_ROWS = 2048
const BATCH_BYTES = 8 << 20
const BATCH_MS = 50

export interface Watchers {
  signal: AbortSignal | undefined
  onProgress: ((done: number, total: number) => void) | undefined
}

export function readWatchers(options: unknown): Watchers {
  const given = readObject('options', options, ['signal', 'onProgress'])
  return { signal: optionalSignal(given.signal), onProgress: optionalProgress(given.onProgress) }
}

export async function upsertBatch(
  resource: Resource,
  { count, columns }: Rows,
  { signal, onProgress }: Watchers,
): Promise<void> {
  let reported = 0
  const onStep = (done: number | null) => {
    if (done !== null && (done <= reported || done === count)) return
    reported = done ?? count
    onProgress?.(reported, count)
  }
  await resource.later('write', (addon, handle) => addon.vectorUpsertJob(handle, columns), {
    long: count > UNCUT ? 'load' : undefined,
    signal,
    onStep: onProgress && onStep,
  })
}

function numberedFrom(first: number, error: unknown): unknown {
  return renumbered(error, (row) => `row ${first + row}`)
}

/** Gathers one batch while the one before it is written, and reads no further ahead. */
class Intake {
  readonly #resource: Resource
  readonly #shape: () => Shape
  readonly #watchers: Watchers
  #packer: RecordPacker
  #timer: ReturnType<typeof setTimeout> | undefined
  /** The count of rows in earlier batches. */
  #sent = 0
  #written: Promise<void> = Promise.resolve()
  #stopped = false
  /** Called if a write fails. */
  onFailure: (error: unknown) => void = () => {}

  constructor(resource: Resource, shape: () => Shape, watchers: Watchers) {
    this.#resource = resource
    this.#shape = shape
    this.#watchers = watchers
    this.#packer = new RecordPacker(shape(), 16)
  }

  async takeAll(records: AsyncIterable<unknown>): Promise<void> {
    for await (const record of records) {
      if (this.#stopped) return
      try {
        this.#packer.add(record)
      } catch (error) {
        throw numberedFrom(this.#sent, error)
      }
      const { count, byteLength } = this.#packer
      if (count >= BATCH_ROWS || byteLength >= BATCH_BYTES) await this.#send()
      else
        this.#timer ??= setTimeout(
          () => this.#send().catch((error) => this.onFailure(error)),
          BATCH_MS,
        )
    }
    await this.#send()
    await this.#written
  }

  /** Resolves once nothing more will be written. */
  async stop(): Promise<void> {
    this.#stopped = true
    clearTimeout(this.#timer)
    await this.#written.catch(() => {})
  }

  /** Starts to write what has been gathered, once the batch before it is in. */
  async #send(): Promise<void> {
    for (let awaited: unknown; awaited !== this.#written; await awaited) awaited = this.#written
    clearTimeout(this.#timer)
    this.#timer = undefined
    if (this.#stopped || this.#packer.count === 0) return
    const [rows, first, { signal, onProgress }] = [
      this.#packer.finish(this.#shape().fields),
      this.#sent,
      this.#watchers,
    ]
    this.#packer = new RecordPacker(this.#shape(), rows.count)
    this.#sent += rows.count
    const report = (done: number) => onProgress?.(first + done, this.#sent + this.#packer.count)
    const written = upsertBatch(this.#resource, rows, { signal, onProgress: onProgress && report })
    this.#written = written.catch((error) => Promise.reject(numberedFrom(first, error)))
    this.#written.catch((error) => this.onFailure(error))
  }
}

export async function upsertStream(
  resource: Resource,
  shape: () => Shape,
  records: AsyncIterable<unknown>,
  watchers: Watchers,
): Promise<void> {
  const [intake, { signal }] = [new Intake(resource, shape, watchers), watchers]
  const onAbort = () => intake.onFailure(signal?.reason)
  resource.checkOpen()
  signal?.throwIfAborted()
  signal?.addEventListener('abort', onAbort)
  try {
    // A source that waits for data must not hold up a failure.
    await new Promise((resolve, reject) => {
      intake.onFailure = reject
      intake.takeAll(records).then(resolve, reject)
    })
  } finally {
    signal?.removeEventListener('abort', onAbort)
    await intake.stop()
  }
}
