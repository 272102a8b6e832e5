import { invalid, optionalInteger, readChoice, readInteger, readObject } from '../arguments.js'

const KNOWN = [
  'dim',
  'metric',
  'algorithm',
  'storage',
  'keyType',
  'm',
  'efConstruction',
  'ef',
  'seed',
] as const

export function optionalEf(value: unknown): number | 'auto' | undefined {
  if (value === undefined || value === 'auto') return value
  if (typeof value !== 'number') throw invalid('ef', "an integer or 'auto'", value)
  return readInteger('ef', value)
}

/** Checks types. Upper limits and tuning defaults are the core's. */
export function readIndexOptions(options: unknown) {
  const given = readObject('options', options, KNOWN)
  const ef = optionalEf(given.ef)
  return {
    shape: {
      dim: readInteger('dim', given.dim),
      metric: readChoice('metric', given.metric, ['cosine', 'l2', 'ip']),
      algorithm: readChoice('algorithm', given.algorithm, ['hnsw']),
      storage: readChoice('storage', given.storage, ['f32']),
      keyType: readChoice('keyType', given.keyType, ['string']),
    },
    tuning: {
      m: optionalInteger('m', given.m, 2),
      efConstruction: optionalInteger('efConstruction', given.efConstruction),
      ef: ef === 'auto' ? undefined : ef,
      seed: optionalInteger('seed', given.seed, 0),
    },
  }
}

export type Shape = ReturnType<typeof readIndexOptions>['shape']
