// An endless sequence of calls, the same in every process.

const [DIM, KEYS] = [32, 5000]
export const OPTIONS = {
  dim: DIM,
  keyType: 'number',
  fields: { call: 'number' },
  efConstruction: 16,
}

function mix(a, b) {
  const first = Math.imul(Math.imul(a + 1, 0x9e3779b1) ^ b, 0x85ebca6b)
  return Math.imul(first ^ (first >>> 15), 0xc2b2ae35) >>> 8
}

export const vectorOf = (key, call) =>
  Float32Array.from({ length: DIM }, (_, at) => mix(mix(key, call), at) / 2 ** 23 - 1)

export function callAt(call) {
  const [choice, first] = [mix(call, 1) % 100, mix(call, 2)]
  const keys = (most) =>
    Array.from({ length: 1 + (mix(call, 3) % most) }, (_, at) => (first + 7 * at) % KEYS)
  const row = (key) => ({ key, vector: vectorOf(key, call), metadata: { call } })
  if (choice < 55) return ['upsert', row(first % KEYS)]
  if (choice < 62) return ['upsertMany', keys(400).map(row)]
  if (choice < 69) return ['upsertManyAsync', keys(1500).map(row)]
  if (choice < 77) return ['delete', first % KEYS]
  if (choice < 81) return ['deleteMany', keys(300)]
  if (choice < 83) return ['deleteWhere', { call: { $lt: call - 150 } }]
  if (choice < 93) return ['updateMetadata', first % KEYS, { touched: call }]
  return [choice < 96 ? 'flush' : choice < 98 ? 'idle' : 'close']
}
