import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { SCALE } from '../support/damage.js'
import { Model } from '../support/model.js'
import { seeded } from '../support/vectors.js'
import { newPath, open } from './files.js'
import { callAt, OPTIONS, vectorOf } from './numbered-calls.mjs'

const WRITER = fileURLToPath(new URL('endless-writer.mjs', import.meta.url))

/** It does not depend on the order of the rows. */
function fingerprint(rows) {
  let sum = 0
  for (const { key, metadata } of rows)
    sum += Math.imul((key * 7919) ^ metadata.call, 0x9e3779b1 + 2 * (metadata.touched ?? key)) >>> 0
  return sum
}

function stateOf(index) {
  const rows = index.list({ limit: 1e4, includeVector: true })
  const isRight = ({ key, vector, metadata }) =>
    vectorOf(key, metadata.call).every((value, at) => value === vector[at])
  expect(rows.filter((row) => !isRight(row))).toEqual([])
  return fingerprint(rows)
}

test('kill -9 at random moments loses no write that returned, and tears no batch', async () => {
  const [path, model, random] = [newPath(), new Model(), seeded(Number(process.env.FUZZ_SEED ?? 1))]
  ;(await open(path, OPTIONS)).close()
  const reader = await open(path, { readOnly: true })
  // The state after each count of calls.
  const states = [0]
  const statesFor = (first, last) => {
    while (states.length <= last) {
      const [method, ...args] = callAt(states.length - 1)
      model[method.replace('Async', '')]?.(...args)
      states.push(fingerprint(model.rows.values()))
    }
    return states.slice(first, last + 1)
  }
  let made = 0
  for (let kill = 0; kill < 10 * SCALE; kill++) {
    const writer = spawn(process.execPath, [WRITER, path, made], {
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    const [closed, seen] = [once(writer, 'close'), []]
    let printed = ''
    writer.stdout.on('data', (text) => {
      printed += text
    })
    await once(writer.stdout, 'data')
    const killed = setTimeout(random() * 500).then(() => writer.kill('SIGKILL'))
    while (!writer.killed) {
      await Promise.all([reader.refresh(), setTimeout(30)])
      seen.push(fingerprint(reader.list({ limit: 1e4 })))
    }
    await killed
    expect(await closed).toEqual([null, 'SIGKILL'])
    const returned = made + printed.split('\n').length - 2
    for (const state of seen) expect(statesFor(made, returned + 1)).toContain(state)

    // Every other time, the next writer is the one to recover.
    const index = await VectorIndex.open(path, { readOnly: kill % 2 === 0 })
    const found = statesFor(returned, returned + 1).indexOf(stateOf(index))
    expect(found, `kill ${kill}, after ${returned} calls`).not.toBe(-1)
    index.close()
    made = returned + found
  }
  expect(made).toBeGreaterThan(20)
  await reader.refresh()
  expect(stateOf(reader)).toBe(states[made])
}, 3_600_000)
