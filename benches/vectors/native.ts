// faiss and hnswlib from PyPI, each in a process of its own that waits between measurements.

import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { dataPath } from '../datasets/cache.js'
import { pythonWith } from '../datasets/python.js'
import type { VectorSet } from '../datasets/vectors.js'
import { EF_CONSTRUCTION, M } from './engine.js'
import type { Gauge } from './sweep.js'
import { recallOf, type Truth } from './truth.js'

export const NATIVE = ['faiss-cpu', 'hnswlib']

export async function buildNative(name: string, set: VectorSet, truth: Truth) {
  const python = pythonWith('numpy', 'faiss-cpu==1.16.1', 'hnswlib==0.8.0')
  const script = fileURLToPath(new URL('native.py', import.meta.url))
  const args = [
    script,
    name,
    dataPath(`${set.name}.f32`),
    set.count,
    set.dim,
    set.queries.length,
    set.metric,
    M,
    EF_CONSTRUCTION,
  ]
  const child = spawn(python, args.map(String), { stdio: ['pipe', 'pipe', 'inherit'] })
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  const seconds = Number((await lines.next()).value)
  const gauge: Gauge = async (effort) => {
    child.stdin.write(`${effort}\n`)
    const { rate, found } = JSON.parse((await lines.next()).value ?? '')
    return { rate, recall: recallOf(found, truth) }
  }
  return { name: `${name} (native)`, seconds, gauge, close: () => child.stdin.end() }
}
