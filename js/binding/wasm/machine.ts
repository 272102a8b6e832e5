import { NearishError } from '../../errors.js'
import { Heap } from './heap.js'
import { type Exports, type Imports, link, type WasmModule } from './instance.js'

/** Node-API's status for a call that failed. */
export const FAILED = 9

export function outOfMemory(cause?: unknown): NearishError {
  const message = 'out of memory: WebAssembly has at most 4 GiB, and at most 2 GiB in one piece'
  return new NearishError('LIMIT_EXCEEDED', message, { cause })
}

/**
 * One instance of the module, and what becomes of it after a trap.
 *
 * A panic or a failed allocation stops Rust at a known point: the structure in use is lost or
 * locked, which its later calls report, and all else is sound. Any other exception, such as the
 * stack running out, may have stopped it anywhere, so the instance is never entered again.
 */
export class Machine {
  readonly exports: Exports
  readonly heap: Heap
  readonly #stackTop: number
  #panic: string | undefined
  /** Set during a call, and left set by one that could not be recovered from. */
  #isEntered = false
  #fatal: unknown

  constructor(module: WasmModule, imports: Imports) {
    const nearish_panicked = (text: number, length: number) => {
      this.#panic = this.heap.text(text, length)
    }
    // napi-rs links calls that the binding never makes. It turns a failed one into an error.
    this.exports = link(module, { ...imports, nearish_panicked }, () => FAILED)
    this.heap = new Heap(this.exports)
    this.#stackTop = this.exports.__stack_pointer.value
  }

  get isUsable(): boolean {
    return !this.#isEntered
  }

  /** Comes before each call into the module, which ends in {@link leave} or {@link recover}. */
  enter(): void {
    if (this.#isEntered) {
      throw new Error('WebAssembly was stopped by an earlier failure, and cannot be used again', {
        cause: this.#fatal,
      })
    }
    this.#isEntered = true
  }

  leave(): void {
    this.#isEntered = false
  }

  /** Gives the error that the caller should see for what the module threw. */
  recover(cause: unknown): unknown {
    const panic = this.#panic
    this.#panic = undefined
    const isTrap = Object(cause).name === 'RuntimeError'
    const isRefused = isTrap && panic === undefined && this.exports.nearish_is_out_of_memory()
    if (!isTrap || (panic === undefined && !isRefused)) {
      this.#fatal = cause
      return cause
    }
    this.exports.__stack_pointer.value = this.#stackTop
    this.leave()
    const isTooLarge = panic === undefined || panic.endsWith('capacity overflow')
    return isTooLarge ? outOfMemory(cause) : new Error(panic, { cause })
  }

  /** For calls that are too rare for a closure to matter. */
  run<Result>(call: (exports: Exports) => Result): Result {
    this.enter()
    try {
      const result = call(this.exports)
      this.leave()
      return result
    } catch (cause) {
      throw this.recover(cause)
    }
  }
}
