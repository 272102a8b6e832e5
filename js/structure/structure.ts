import { NearishError } from '../errors.js'
import type { Bytes } from '../input/bytes.js'
import { invalid } from '../input/messages.js'
import { displayData } from './display.js'
import type { Kind, Resource } from './resource.js'

const resources = new WeakMap<object, Resource>()

export function resourceOf(structure: object): Resource {
  return resources.get(structure) as Resource
}

/** The native side of `other`, which is to be merged into a structure of this `kind`. */
export function mergeable(kind: Kind, other: unknown): Resource {
  const resource = resources.get(Object(other))
  if (!resource) throw invalid('other', `a ${kind}`, other)
  if (resource.kind === kind) return resource
  throw new NearishError('INCOMPATIBLE', `cannot merge a ${resource.kind} into a ${kind}`)
}

/** The methods that the vector index, every sketch and a sliding window have in common. */
export abstract class Structure {
  readonly #resource: Resource

  /** @internal */
  constructor(resource: Resource) {
    this.#resource = resource
    resources.set(this, resource)
  }

  /** Returns the options in force, the present counts, and the `bytes` of memory held. */
  abstract info(): { bytes: number }

  /** Returns an independent copy. */
  abstract clone(): Structure

  /** Returns a snapshot, which `fromBytes` reads on any machine, runtime and later release. */
  toBytes(): Bytes {
    return this.#resource.toBytes()
  }

  /**
   * Writes a snapshot of the state at the time of the call, off the event loop. The file is
   * replaced atomically, so the path always holds the whole of the old file or of the new one.
   */
  save(path: string | URL): Promise<void> {
    return this.#resource.save(path)
  }

  /**
   * Returns 32 hex digits that are equal for equal options and contents. It is not a cryptographic
   * hash.
   */
  digest(): string {
    return this.#resource.now('read', (addon, handle) => addon.structureDigest(handle))
  }

  /**
   * Frees the memory without waiting for the garbage collector. Later calls throw `CLOSED`;
   * async calls made earlier still finish. Closing twice is harmless.
   */
  close(): void {
    this.#resource.close()
  }

  /** Calls {@link close} at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close()
  }

  /** @internal What is worth showing besides {@link info}. */
  highlights(): object {
    return {}
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](
    _depth: number,
    options: object,
    inspect: (value: unknown, options: object) => string,
  ): string {
    return `${this.#resource.kind} ${inspect(this.#summary(), options)}`
  }

  /** @internal */
  [Symbol.for('Jupyter.display')](): Record<string, string> {
    return displayData(this.#resource.kind, this.#summary())
  }

  /** Showing a structure must neither throw nor wait for a build. */
  #summary(): object {
    const state = this.#resource.obstacle
    return state ? { state } : { ...this.info(), ...this.highlights() }
  }
}
