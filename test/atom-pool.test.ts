import { AtomPool } from 'nearish'
import { expect, test } from 'vitest'
import { refuses } from './support/errors.js'

function mapStore() {
  const map = new Map()
  const name = (key) => Buffer.from(key).toString('hex')
  return { map, get: (key) => map.get(name(key)), set: (key, value) => map.set(name(key), value) }
}

/** The atoms that a text tries, by way of BigInt. */
function atomsOf(text) {
  let hash = 0xcbf29ce484222325n
  for (const byte of Buffer.from(text))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n)
  const next = (low) => BigInt.asUintN(32, (low << 16n) | (low >> 16n)) ^ (hash >> 32n)
  const first = BigInt.asUintN(32, hash)
  return [first, next(first)].map(Number)
}

test('atoms are those of the Go module', () => {
  const pool = new AtomPool()
  expect(['String interning', 'String', 'interning'].map((text) => pool.atom(text))).toEqual([
    1247594388, 3572195896, 1304336027,
  ])
  expect([pool.string(3572195896), pool.string(1)]).toEqual(['String', undefined])
})

test('a store outlives its pool, with the keys of the Go module', () => {
  const store = mapStore()
  const texts = ['String', '', '\ufeffé😀']
  const atoms = texts.map((text) => new AtomPool({ store }).atom(text))
  expect(atoms).toEqual(texts.map((text) => atomsOf(text)[0]))
  expect(atoms.map((atom) => new AtomPool({ store }).string(atom))).toEqual(texts)
  expect(store.map.get('3a3862ebd4')).toEqual(new TextEncoder().encode('String'))
})

test('a text whose atom is taken gets its next one, and fails only when all are', () => {
  const store = mapStore()
  new AtomPool({ store }).atom('late')
  for (const key of store.map.keys()) store.map.set(key, 'early')
  expect(new AtomPool({ store }).atom('late')).toBe(atomsOf('late')[1])
  refuses(() => new AtomPool({ store: { get: () => 'other', set() {} } }).atom('late'), 'FULL')
})

test('bad arguments and an async store are refused', () => {
  const pool = new AtomPool()
  const waiting = new AtomPool({ store: { get: async () => undefined, set() {} } })
  const calls = [
    () => pool.atom(1),
    () => pool.atom('\ud800'),
    () => pool.string(-1),
    () => new AtomPool({ store: {} }),
    () => waiting.atom('a'),
  ]
  for (const call of calls) refuses(call, 'INVALID_ARGUMENT')
})

test.each([new Uint8Array(0), ''])(
  'a store may answer a missing key with an empty value (%#)',
  (empty) => {
    const entries = new Map()
    const get = (key) => entries.get(String(key)) ?? empty
    const [pool, plain] = [
      new AtomPool({ store: { get, set: (key, value) => entries.set(String(key), value) } }),
      new AtomPool(),
    ]
    for (const text of ['jazz', '', '\ufeff', 'jazz']) {
      const atom = pool.atom(text)
      expect([atom, pool.string(atom)]).toEqual([plain.atom(text), text])
    }
    expect(pool.string(1)).toBeUndefined()
  },
)

test('a store that has one answer for every key is named by that answer', () => {
  const pool = new AtomPool({ store: { get: () => 'nil', set() {} } })
  refuses(() => pool.atom('jazz'), 'FULL', /the store gives "nil"/)
})
