// Uses every part of the package, saves each structure into the folder that it is given, and prints
// its answers along with the digests of all that other runtimes have saved there.

import { readdirSync } from 'node:fs'
import { argv } from 'node:process'
import { gzipSync } from 'node:zlib'
import { tableToIPC, Utf8, vectorFromArray } from 'apache-arrow'
import * as nearish from 'nearish'
import { fromArrow, toArrow } from 'nearish/arrow'
import { decodeBatch, exportWreck, upsertWreck } from 'nearish/wreck'

const [folder, runtime] = argv.slice(2)
const keys = Array.from({ length: 3000 }, (_, row) => `é😀${row}`)
const vectors = keys.map((_, row) =>
  Array.from({ length: 33 }, (_, i) => ((row * row * (i + 3) + i * i) % 2999) - 1500),
)

const index = new nearish.VectorIndex({ dim: 33, metric: 'l2', fields: { n: 'number' } })
await index.upsertManyAsync({ keys, vectors, metadata: keys.map((_, n) => ({ n })) })
const sketches = [
  new nearish.BloomFilter(),
  new nearish.CuckooFilter(),
  new nearish.CountMinSketch(),
  new nearish.TopK({ k: 2 }),
]
for (const sketch of sketches) {
  sketch.addMany(vectorFromArray(keys, new Utf8()))
  sketch.addMany(keys.slice(0, 9))
  sketch.add(keys[1])
}
const digest = new nearish.TDigest()
for (const vector of vectors) digest.add(vector[7])

const stream = gzipSync(new Uint8Array(await new Blob([...exportWreck(index)]).arrayBuffer()))
const answers = {
  hits: await index.searchAsync(vectors[5], { k: 2, filter: { n: { $lt: 2000 } } }),
  sketches: [
    sketches[0].has(keys[0]),
    sketches[1].count(keys[1]),
    sketches[3].list()[0].item,
    digest.count,
  ],
  wreck: [
    decodeBatch(stream).length,
    await upsertWreck(
      new nearish.VectorIndex({ dim: 33, algorithm: 'flat' }),
      new Blob([stream]).stream(),
    ),
  ],
  error: await nearish.TopK.load(`${folder}/absent`).catch((error) => error.code),
  digests: {},
}
for (const structure of [index, ...sketches, digest]) {
  await structure.save(`${folder}/${structure.constructor.name}.${runtime}`)
  answers.digests[structure.constructor.name] = (
    await fromArrow(tableToIPC(toArrow(structure)))
  ).digest()
}
const [classes, loaded] = [{ ...nearish }, {}]
for (const file of readdirSync(folder))
  loaded[file] = (await classes[file.split('.')[0]].load(`${folder}/${file}`)).digest()
console.log(JSON.stringify({ answers, loaded }))
