// Beside each stored file lies `<file>.json`: the calls that its release made on it, each as
// `[method, arguments, result]`. Since the questions are kept too, no test rebuilds a structure.

import { readFileSync } from 'node:fs'
import { expect } from 'vitest'

const ARRAYS = { Float32Array, Float64Array, Int8Array }

/** JSON in which `{ $: [type, value] }` stands for what JSON has no word for. */
function encode(value) {
  const tagged = (...parts) => ({ $: parts })
  if (value === undefined) return tagged('undefined')
  if (typeof value === 'bigint') return tagged('bigint', String(value))
  if (typeof value === 'number' && !Number.isFinite(value)) return tagged('number', String(value))
  if (value instanceof Uint8Array) return tagged('bytes', Buffer.from(value).toString('hex'))
  if (ArrayBuffer.isView(value)) return tagged(value.constructor.name, [...value])
  if (Array.isArray(value)) return value.map(encode)
  if (value === null || typeof value !== 'object') return value
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, encode(part)]))
}

function decode(value) {
  if (Array.isArray(value)) return value.map(decode)
  if (value === null || typeof value !== 'object') return value
  if (!value.$)
    return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, decode(part)]))
  const [type, content] = value.$
  if (type === 'undefined') return undefined
  if (type === 'bigint') return BigInt(content)
  if (type === 'number') return Number(content)
  if (type === 'bytes') return Uint8Array.from(Buffer.from(content, 'hex'))
  return ARRAYS[type].from(content)
}

/** An index gives its keys in no set order. */
async function ask(subject, method, args) {
  const result = await subject[method](...args)
  return method === 'keys' ? [...result].sort((a, b) => (`${a}` < `${b}` ? -1 : 1)) : result
}

/** Instruction sets sum in different orders, so the last digits of a fraction may differ. */
function loosened(value) {
  if (typeof value === 'number' && !Number.isInteger(value))
    return expect.closeTo(value, 9 - Math.log10(Math.abs(value) + 1e-3))
  if (Array.isArray(value)) return value.map(loosened)
  if (value === null || typeof value !== 'object' || value.$) return value
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, loosened(part)]))
}

/** What depends on the build, the CPU or the way of opening, rather than on what was stored. */
const UNSTORED = [
  'bytes',
  'memory',
  'kernel',
  'codeBits',
  'trainedLists',
  'mapped',
  'Size',
  'Memory usage',
]

/** The text of a file of answers, for `questions` of the form `[method, ...arguments]`. */
export async function recordAnswers(subject, questions) {
  const lines = []
  for (const [method, ...args] of questions) {
    const result = await ask(subject, method, args)
    if (method === 'info') for (const name of UNSTORED) delete result[name]
    lines.push(JSON.stringify(encode([method, args, result])))
  }
  return `[\n${lines.join(',\n')}\n]\n`
}

/** Makes the calls that were recorded for the file at `path`. Only `info` may have gained anything. */
export async function expectAnswers(subject, path) {
  const calls = JSON.parse(readFileSync(`${path}.json`, 'utf8'))
  expect(calls.length).toBeGreaterThan(0)
  for (const [method, args, recorded] of calls) {
    const result = encode(await ask(subject, method, decode(args)))
    const call = `${method}(${JSON.stringify(args).slice(1, 200)}`
    if (method === 'info') expect(result, call).toMatchObject(loosened(recorded))
    else expect(result, call).toEqual(loosened(recorded))
  }
}
