import { gzipSync } from 'node:zlib'
import { NearishError } from 'nearish'
import { decodeBatch, encodeBatch, fromJSON, scan, toJSON } from 'nearish/wreck'
import { expect, test } from 'vitest'
import { below, damagedBytes, oneOf, SCALE } from '../support/damage.js'

const RECORDS = [
  { uniqueKey: 'a', sortKey: 'é', vector: [1, 2, 3] },
  { uniqueKey: '', vector: [] },
  { uniqueKey: 'key', vector: [0, 100] },
]

/** The records as text, or that they were refused. Any other error fails the test. */
async function outcome(read) {
  try {
    return (await read())
      .map(({ uniqueKey, sortKey, vector }) => [uniqueKey, sortKey, vector].join(';'))
      .join('|')
  } catch (error) {
    if (error instanceof NearishError) return 'refused'
    throw error
  }
}

async function inPieces(bytes, options) {
  const [pieces, records] = [[], []]
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
    pieces.push(bytes.subarray(at, at + 1 + below(9)))
  for await (const record of scan(pieces, options)) records.push(record)
  return records
}

test('damaged bytes are refused or read, and the same way whole, in pieces and gzipped', async () => {
  const seen = new Set()
  for (let run = 0; run < 3000 * SCALE; run++) {
    const options = { type: oneOf(['f32', 'f16', 'i8', 'u8']) }
    const bytes = damagedBytes(encodeBatch(RECORDS, options))
    const whole = await outcome(() => decodeBatch(bytes, options))
    // Gzipping afterwards gives the damage a valid checksum.
    expect(await outcome(() => inPieces(run % 10 ? bytes : gzipSync(bytes), options))).toBe(whole)
    seen.add(whole)
  }
  expect(seen).toContain('refused')
  expect(seen.size).toBeGreaterThan(100)
})

test('damaged JSON and damaged gzip get no error but ours', async () => {
  const texts = [await toJSON(RECORDS), await toJSON(RECORDS, { gzip: true })]
  const gzipped = gzipSync(encodeBatch(RECORDS))
  const seen = new Set()
  for (let run = 0; run < 500 * SCALE; run++) {
    seen.add(await outcome(() => fromJSON(damagedBytes(Buffer.from(oneOf(texts))).toString())))
    seen.add(await outcome(() => inPieces(damagedBytes(gzipped))))
  }
  expect(seen).toContain('refused')
})
