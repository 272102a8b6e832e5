// Calls on one item. `crates/node/src/sketch/one_item.rs` is the other side.

import { native, translate } from '../binding/native.js'
import { writeText } from '../binding/packer.js'
import { invalid } from '../input/messages.js'
import { isBytes } from '../input/shapes.js'
import { encodeText, textRoom } from '../runtime/text.js'
import type { Resource } from '../structure/resource.js'

/** A string (hashed as UTF-8), bytes, or an integer. `42`, `42n` and `'42'` are the same item. */
export type Item = string | Uint8Array | number | bigint

export const ADD = 0
export const ADD_IF_ABSENT = 1
export const DELETE = 2
export const HAS = 3
export const COUNT = 4

/** The sketch's address, the operation, the item's length, and the count or answer; then the item. */
const HEAD = 24
const ROOM = 4096
const mailbox = textRoom(HEAD + ROOM)
const head = new Uint32Array(mailbox.buffer, mailbox.byteOffset, 3)
const number = new Float64Array(mailbox.buffer, mailbox.byteOffset + 16, 1)
/** One function for all sketches, which lets the compiler call it directly. */
let ring: () => void

export function textOrBytes(item: unknown): string | Uint8Array {
  if (typeof item === 'string' || isBytes(item)) return item
  if (typeof item === 'bigint' || Number.isSafeInteger(item)) return String(item)
  throw invalid('item', 'a string, a Uint8Array, a safe integer or a bigint', item)
}

/** Says whether the item fitted. */
function post(item: string | Uint8Array): boolean {
  if (typeof item === 'string') {
    if (3 * item.length > ROOM) return false
    head[2] = writeText(item, mailbox, HEAD)
  } else {
    if (item.length > ROOM || item.length === 0) return false
    mailbox.set(item, HEAD)
    head[2] = item.length
  }
  return true
}

/** Arguments and results cost more to pass than a sketch takes to answer, so these pass none. */
export class ItemCaller {
  readonly #resource: Resource
  readonly #address: number

  constructor(resource: Resource) {
    this.#resource = resource
    this.#address = resource.now('read', (addon, handle) => addon.itemAddress(handle))
    ring ??= native((addon) => addon.itemBell(mailbox))
  }

  call(operation: number, item: unknown, count = 1): number {
    const value = textOrBytes(item)
    const access = operation < HAS ? 'write' : 'read'
    this.#resource.makeWay(access)
    if (post(value)) {
      head[0] = this.#address
      head[1] = operation
      number[0] = count
      try {
        ring()
      } catch (cause) {
        throw translate(cause)
      }
      const answer = number[0]
      if (answer >= 0) return answer
    }
    // The plain way, which takes items of any size and can throw.
    const bytes = typeof value === 'string' ? encodeText(value) : value
    return this.#resource.now(access, (addon, handle) =>
      addon.itemCall(handle, operation, bytes, count),
    )
  }
}
