import { NearishError } from '../../errors.js'
import type { Routine } from './instance.js'
import { type Machine, outOfMemory } from './machine.js'

/** Any number but 0 will do, since there is only one. */
export const ENV = 1
/** The largest block that Rust allocates with 32-bit addresses. */
const MAX_BLOCK = 2 ** 31 - 8

interface Copy {
  address: number
  length: number
  /** Where the bytes go back to, if the module may write to them. */
  home: Uint8Array | undefined
}

/** The Node-API call under way: its values by number, and its arrays' copies in the module. */
export class Frame {
  readonly #machine: Machine
  /** Number 0 is no value, and the arguments come next. */
  readonly #values: unknown[] = [undefined]
  readonly #copies: Copy[] = []
  argumentCount = 0
  /** References that the module has taken and not yet given up. */
  references = 0
  /** What the call will throw. */
  exception: Error | undefined

  constructor(machine: Machine) {
    this.#machine = machine
  }

  add(value: unknown): number {
    return this.#values.push(value) - 1
  }

  get(handle: number): unknown {
    return this.#values[handle]
  }

  /** The address of a block that lasts as long as the call, or 0 with an exception set. */
  lend(length: number, home?: Uint8Array): number {
    if (length > MAX_BLOCK) {
      const message = `WebAssembly takes at most 2 GiB in one array, got ${length} bytes`
      this.exception ??= new NearishError('LIMIT_EXCEEDED', message)
      return 0
    }
    const address = this.#machine.exports.nearish_allocate(length) >>> 0
    if (address === 0) this.exception ??= outOfMemory()
    else this.#copies.push({ address, length, home })
    return address
  }

  /** Calls a function of the binding. `argument` is the second number that it gets. */
  call(routine: Routine, argument: number, values: readonly unknown[]): unknown {
    const machine = this.#machine
    machine.enter()
    this.argumentCount = values.length
    this.references = 0
    for (const value of values) this.#values.push(value)
    let result: unknown
    try {
      result = this.#values[routine(ENV, argument)]
      // It would be left pointing at a copy that is about to be freed.
      if (this.references > 0) throw new Error('the binding kept a reference past its call')
    } catch (cause) {
      const error = machine.recover(cause)
      if (machine.isUsable) machine.run(() => this.#end(false))
      throw error
    }
    const exception = this.#end(true)
    machine.leave()
    if (exception) throw exception
    return result
  }

  #end(isFinished: boolean): Error | undefined {
    const { exports, heap } = this.#machine
    for (let copy = this.#copies.pop(); copy; copy = this.#copies.pop()) {
      if (isFinished) copy.home?.set(heap.bytesAt(copy.address, copy.length))
      exports.nearish_free(copy.address, copy.length)
    }
    while (this.#values.length > 1) this.#values.pop()
    const exception = this.exception
    this.exception = undefined
    return exception
  }
}
