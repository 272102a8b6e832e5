// Handles and jobs: Rust values that JavaScript owns.

import { ENV } from './frame.js'
import type { Machine } from './machine.js'

interface Owned {
  address: number
  finalizer: number
}

/** What JavaScript holds. It is empty once the value has been freed. */
export class External {
  owned: Owned | undefined

  constructor(owned: Owned) {
    this.owned = owned
  }
}

export class Externals {
  readonly #machine: Machine
  /** Some edge runtimes have none. There, only `close()` frees a structure. */
  readonly #registry =
    typeof FinalizationRegistry === 'function'
      ? new FinalizationRegistry<Owned>((owned) => this.#drop(owned))
      : undefined

  constructor(machine: Machine) {
    this.#machine = machine
  }

  create(address: number, finalizer: number, hint: number): External {
    // The hint is a boxed size of 0, which napi-rs's finalizer frees everywhere but in WebAssembly.
    if (hint !== 0) this.#machine.exports.nearish_free(hint, 8)
    const owned = { address, finalizer }
    const external = new External(owned)
    this.#registry?.register(external, owned, owned)
    return external
  }

  /** Frees the value now. Doing so twice is harmless. */
  free(external: unknown): void {
    if (!(external instanceof External) || !external.owned) return
    const { owned } = external
    external.owned = undefined
    this.#registry?.unregister(owned)
    this.#drop(owned)
  }

  #drop({ address, finalizer }: Owned): void {
    try {
      this.#machine.run((exports) =>
        exports.__indirect_function_table.get(finalizer)(ENV, address, 0),
      )
    } catch {
      // Only an earlier failure, which has been reported, can stop this. The value then leaks.
    }
  }
}
