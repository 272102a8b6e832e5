// Runs a batch part by part, and gathers its answers.

import type { ItemColumn, Stop } from '../../native/binding.js'
import type { Part } from '../binding/columns.js'
import type { Addon, Handle } from '../binding/native.js'
import { type ErrorCode, NearishError } from '../errors.js'
import { readInteger } from '../input/arguments.js'
import { allocate, bytesOf } from '../input/bytes.js'
import { inRow, invalid } from '../input/messages.js'
import { isIterable } from '../input/shapes.js'
import type { Access } from '../structure/call-queue.js'
import type { Resource } from '../structure/resource.js'
import { readItems } from './items.js'

/** One count for each item of a batch. Each is a whole number, and at least 0. */
export type Counts = Iterable<number>

type Call<Out> = (
  addon: Addon,
  handle: Handle,
  column: ItemColumn,
  out: Out,
  counts?: Float64Array,
) => unknown

function readCounts(counts: unknown, length: number): Float64Array | undefined {
  if (counts === undefined) return undefined
  if (!isIterable(counts)) throw invalid('counts', 'an array of numbers', counts)
  const numbers = Float64Array.from([...counts], (count, row) => {
    try {
      return readInteger('count', typeof count === 'bigint' ? Number(count) : count, 0)
    } catch (error) {
      throw inRow(error, row)
    }
  })
  if (numbers.length === length) return numbers
  throw new NearishError(
    'INVALID_ARGUMENT',
    `${length} items need as many counts, got ${numbers.length}`,
  )
}

export class Batch {
  #resource: Resource
  readonly #access: Access
  readonly #parts: Part[]
  readonly #length: number
  readonly #counts: Float64Array | undefined

  constructor(resource: Resource, access: Access, items: unknown, counts?: unknown) {
    this.#resource = resource
    this.#access = access
    this.#parts = readItems(items)
    this.#length = this.#parts.reduce((sum, part) => sum + part.length, 0)
    this.#counts = readCounts(counts, this.#length)
  }

  /** Turns to another sketch, so that items which are put to several are read only once. */
  on(resource: Resource): this {
    this.#resource = resource
    return this
  }

  /** For a call that answers each item with 1 or 0. */
  flags(call: Call<Uint8Array>): Uint8Array {
    return this.#answer(
      allocate('the answers', () => new Uint8Array(this.#length)),
      call,
    )
  }

  /** For a call that answers each item with a number. */
  numbers(call: Call<Uint8Array>): Float64Array {
    return this.#answer(
      allocate('the answers', () => new Float64Array(this.#length)),
      call,
    )
  }

  /** For a call that gives no answers. It is told which rows its part holds. */
  run(call: Call<[start: number, end: number]>): void {
    // An empty batch is still a call, which a closed sketch refuses.
    this.#resource.makeWay(this.#access)
    let start = 0
    for (const { column, length } of this.#parts) {
      const end = start + length
      const stop = this.#resource.now(this.#access, (addon, handle) =>
        call(addon, handle, column, [start, end], this.#counts?.subarray(start, end)),
      ) as Stop | null | undefined
      if (stop) {
        const added = start + stop.row
        const message = `${stop.message}; the first ${added} of ${this.#length} items went in`
        throw Object.assign(new NearishError(stop.code as ErrorCode, message), { added })
      }
      start = end
    }
  }

  #answer<Answers extends Uint8Array | Float64Array>(
    answers: Answers,
    call: Call<Uint8Array>,
  ): Answers {
    this.run((addon, handle, column, rows, counts) =>
      call(addon, handle, column, bytesOf(answers.subarray(...rows)), counts),
    )
    return answers
  }
}
