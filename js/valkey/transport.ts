// What each kind of client is asked to do.

import { Buffer } from '../runtime/buffer.js'

export type Word = string | Buffer
export type Command = [name: string, ...words: Word[]]
/** Sends a command just as it is, with no prefix added, and gives its bulk strings as bytes. */
export type Send = (command: Command) => Promise<unknown>

export interface Transport {
  /** What the client puts before the keys of its own commands. */
  readonly keyPrefix: Word | undefined
  readonly clustered: boolean
  /** Sends a command on `key` to the primary that has it. */
  send(key: Word, command: Command): Promise<unknown>
  /** Sends a command that has no key to a primary. `near` is a key that may choose which. */
  sendKeyless(near: string, command: Command, effect: 'reads' | 'writes'): Promise<unknown>
  primaries(): Promise<Send[]>
}

const SLOTS = 16_384

/** The cluster slot of a key: the CRC-16 (XMODEM) of its `{tag}`, or else of all of it. */
export function slotOf(key: Word): number {
  const bytes = typeof key === 'string' ? Buffer.from(key) : key
  const open = bytes.indexOf('{')
  const close = open < 0 ? -1 : bytes.indexOf('}', open)
  let crc = 0
  for (const byte of close > open + 1 ? bytes.subarray(open + 1, close) : bytes) {
    crc ^= byte << 8
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff
  }
  return crc % SLOTS
}

/** For a client that has one server to write to. */
export function standalone(send: Send, keyPrefix: Word | undefined): Transport {
  return {
    keyPrefix,
    clustered: false,
    send: (_, command) => send(command),
    sendKeyless: (_, command) => send(command),
    primaries: async () => [send],
  }
}
