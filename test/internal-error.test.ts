import { expect, test } from 'vitest'
import { inNewProcess } from './support/programs.js'

test('a fault in the addon has a code of its own, and keeps its cause', async () => {
  // No input is known to make the addon panic, so one of its functions throws as napi-rs then would.
  const program = `import { createRequire } from 'node:module'
    import { NearishError, TDigest } from 'nearish'
    const digest = new TDigest()
    const { cache } = createRequire(process.cwd() + '/')
    const addon = cache[Object.keys(cache).find((path) => path.endsWith('.node'))].exports
    addon.digestInfo = () => {
      throw Object.assign(new Error('index out of bounds'), { code: 'GenericFailure' })
    }
    try {
      digest.info()
    } catch (error) {
      console.log(JSON.stringify([error instanceof NearishError, error.code, error.message, error.cause.code]))
    }`
  expect(await inNewProcess(program, { env: { NEARISH_BACKEND: 'native' } })).toEqual([
    true,
    'INTERNAL',
    expect.stringMatching(/index out of bounds.*not in your data/),
    'GenericFailure',
  ])
})
