// Keys as the bytes that the core holds.

import { Buffer } from 'node:buffer'
import { invalid } from '../arguments.js'
import type { Packer } from '../packer.js'

function checkKey(key: unknown): asserts key is string {
  if (typeof key !== 'string') throw invalid('key', 'a string', key)
  // UTF-8 turns every lone surrogate into one character, which would make two keys one.
  if (!key.isWellFormed()) throw invalid('key', 'free of lone surrogates', key)
}

export function encodeKey(key: unknown): Uint8Array {
  checkKey(key)
  return Buffer.from(key)
}

export function packKey(packer: Packer, key: unknown): void {
  checkKey(key)
  packer.addText(key)
}
