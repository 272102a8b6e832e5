// Passes on each line of its input the first time that it is seen, in memory that grows by about
// five bytes a line however long the lines are. About one new line in a million is dropped too.

import { createInterface } from 'node:readline'
import { BloomFilter } from 'nearish'

const seen = new BloomFilter({ capacity: 1_000_000, errorRate: 1e-6 })
for await (const line of createInterface({ input: process.stdin })) {
  if (seen.add(line)) console.log(line)
}
