// The mailbox of `js/sketch/item.ts`, which the module cannot read where it lies.

import { type Machine, outOfMemory } from './machine.js'

/** The head's size in words, and which of them hold the item's length and the answer. */
const [HEAD, LENGTH, ANSWER] = [6, 2, 4]
/** Up to this many words, a loop is quicker than making a view to copy from. */
const FEW = 32

/** A function that answers the mail. Its copy of the mailbox lasts as long as the instance. */
export function bellFor(machine: Machine, mailbox: Uint8Array): () => void {
  const { exports, heap } = machine
  const address = machine.run(() => exports.nearish_allocate(mailbox.length))
  if (address === 0) throw outOfMemory()
  const ours = new Uint32Array(mailbox.buffer, mailbox.byteOffset, mailbox.length >>> 2)
  const start = address >>> 2

  return () => {
    machine.enter()
    try {
      const count = HEAD + (((ours[LENGTH] as number) + 3) >>> 2)
      const before = heap.views.words
      if (count > FEW) before.set(ours.subarray(0, count), start)
      else for (let i = 0; i < count; i++) before[start + i] = ours[i] as number
      exports.nearish_ring(address, mailbox.length)
      const after = heap.views.words
      ours[ANSWER] = after[start + ANSWER] as number
      ours[ANSWER + 1] = after[start + ANSWER + 1] as number
    } catch (cause) {
      throw machine.recover(cause)
    }
    machine.leave()
  }
}
