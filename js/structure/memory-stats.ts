import { native } from '../binding/native.js'
import { KINDS, type Kind } from './resource.js'

/** The number of live objects of each class, and the bytes of native memory that they hold. */
export type MemoryStats = Record<Kind, { objects: number; bytes: number }>

/**
 * Counts the structures of all threads that have been neither closed nor collected. The sketches of
 * a window, and their bytes, count under their own class.
 */
export function memoryStats(): MemoryStats {
  const entries = KINDS.map((kind) => [kind, native((addon) => addon.liveStructures(kind))])
  return Object.fromEntries(entries) as MemoryStats
}
