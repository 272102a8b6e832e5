// Keys as the bytes that the core holds. Integers are held as their decimal digits.

import type { ItemColumn } from '../../native/binding.js'
import { inPlace, type Part } from '../binding/columns.js'
import { Packer } from '../binding/packer.js'
import { bytesIn, exactly } from '../input/arrow-cells.js'
import { type ArrowVector, isArrowVector, TYPE } from '../input/arrow-shapes.js'
import { inRow, invalid } from '../input/messages.js'
import { isBytes, isIterable } from '../input/shapes.js'
import { encodeText } from '../runtime/text.js'
import type { Key, KeyType } from './types.js'

/** For each type of key, the types of Arrow vector whose memory already holds such keys. */
const IN_PLACE: Record<KeyType, number[]> = {
  string: [TYPE.utf8, TYPE.binary],
  number: [TYPE.int],
  bigint: [TYPE.int],
  bytes: [TYPE.utf8, TYPE.binary],
}

export function keyText(key: unknown, type: KeyType): string | Uint8Array {
  switch (type) {
    case 'string':
      if (typeof key !== 'string') throw invalid('key', 'a string', key)
      // UTF-8 turns every lone surrogate into one character, which would make two keys one.
      if (!key.isWellFormed()) throw invalid('key', 'free of lone surrogates', key)
      return key
    case 'number':
      if (Number.isSafeInteger(key)) return String(key)
      throw invalid('key', 'a safe integer', key)
    case 'bigint':
      if (typeof key === 'bigint' && key >= -(2n ** 63n) && key < 2n ** 64n) return String(key)
      throw invalid('key', 'a bigint of 64 bits', key)
    case 'bytes':
      if (isBytes(key)) return key
      throw invalid('key', 'a Uint8Array', key)
  }
}

export function encodeKey(key: unknown, type: KeyType): Uint8Array {
  const text = keyText(key, type)
  if (typeof text === 'string') return encodeText(text)
  // A copy, since another thread could change shared memory.
  return text.length > 0 ? new Uint8Array(text) : new Uint8Array(0)
}

/** The key whose text this is, for the types that are text. */
export function keyOfText(text: string, type: KeyType): Key {
  if (type === 'string') return text
  return type === 'number' ? Number(text) : BigInt(text)
}

export function packKey(packer: Packer, key: unknown, type: KeyType): void {
  packer.add(keyText(key, type))
}

function arrowKeys(keys: ArrowVector, type: KeyType): Part | undefined {
  const [data, ...others] = keys.data
  const direct = data && others.length === 0 && data.length > 0 && data.nullCount === 0
  return direct && IN_PLACE[type].includes(keys.type.typeId) ? inPlace(data) : undefined
}

export function readKeys(keys: unknown, type: KeyType): { length: number; column: ItemColumn } {
  if (!isIterable(keys)) throw invalid('keys', 'an array or iterable of keys', keys)
  const direct = isArrowVector(keys) && arrowKeys(keys, type)
  if (direct) return direct
  const each = (type === 'bytes' && isArrowVector(keys) && bytesIn(keys)) || exactly(keys)
  const packer = new Packer(Array.isArray(keys) ? keys.length : 16)
  try {
    for (const key of each) packKey(packer, key, type)
  } catch (error) {
    throw inRow(error, packer.count)
  }
  return { length: packer.count, column: packer.finish() }
}
