// Makes calls on a folder until it is killed, and prints the number of each that has returned.

import { writeSync } from 'node:fs'
import { VectorIndex } from 'nearish'
import { callAt, OPTIONS } from './numbered-calls.mjs'

const [path, first] = process.argv.slice(2)
writeSync(1, 'starting\n')
let index = await VectorIndex.open(path, OPTIONS)
for (let number = Number(first); ; number++) {
  const [method, ...args] = callAt(number)
  await index[method](...args)
  writeSync(1, `${number}\n`)
  if (method === 'close') index = await VectorIndex.open(path)
}
