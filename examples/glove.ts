import { readFileSync } from 'node:fs'

export const DIM = 100

const read = (name: string) => readFileSync(new URL(`data/${name}`, import.meta.url))

/** Commonest first. */
export const words = read('glove-words.txt').toString().trim().split(/\s+/)

/** The words' vectors, end to end. The file's header has 128 bytes. */
export const vectors = new Float32Array(new Int8Array(read('glove-vectors.npy').subarray(128)))

export function vectorAt(row: number): Float32Array {
  return vectors.subarray(row * DIM, (row + 1) * DIM)
}

/** A stream in which the nth commonest word comes about 1 / n as often as the first, as in text. */
export function wordStream(length: number): string[] {
  const draw = (_: unknown, i: number) => (words.length + 1) ** ((i * Math.SQRT2) % 1)
  return Array.from({ length }, draw).map((rank) => words[Math.floor(rank) - 1] as string)
}
