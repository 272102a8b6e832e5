import { run } from '../support/programs.js'

const PRELUDE = `
  import * as nearish from 'nearish'
  const { backend, BloomFilter, CountMinSketch, CuckooFilter, memoryStats, TDigest, TopK, VectorIndex } = nearish
  const codeOf = async (task) => { try { await task(); return 'no error' } catch (error) { return error.code ?? String(error) } }
  const integers = (start, count) => new Uint32Array(count).map((_, i) => start + i)
  const collect = async () => { for (let i = 0; i < 3; i++) { gc(); await new Promise((resolve) => setTimeout(resolve)) } }
  let instance
  WebAssembly.Instance = class extends WebAssembly.Instance { constructor(...given) { instance = super(...given) } }
  const memoryBytes = () => instance.exports.memory.buffer.byteLength`

/** Gives what `source` returns in a new process, whose module may have at most `megabytes`. */
export async function on(backend, source, { megabytes = undefined } = {}) {
  const program = `${PRELUDE}; console.log(JSON.stringify(await (async () => { ${source} })()))`
  const cap = megabytes ? [`--wasm-max-mem-pages=${16 * megabytes}`] : []
  const args = [...cap, '--expose-gc', '--input-type=module', '--eval', program]
  return JSON.parse(await run(process.execPath, args, { env: { NEARISH_BACKEND: backend } }))
}
