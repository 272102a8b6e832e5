// Takes the portable tour, and adds what needs files. It saves each structure into the folder that
// it is given, under the name that it is given, and checks all that other runtimes have saved there.

import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, join } from 'node:path'
import { argv } from 'node:process'
import { tableToIPC, Utf8, vectorFromArray } from 'apache-arrow'
import { BloomFilter, TopK, VectorIndex } from 'nearish'
import { fromArrow, toArrow } from 'nearish/arrow'
import { checkAndClose, readSnapshots, STOPS, tour } from './portable-tour.mjs'

const [folder, runtime] = argv.slice(2)
const { kernel, digests, snapshots } = await tour()
assert.deepEqual(await readSnapshots(snapshots), digests)

for (const [name, bytes] of Object.entries(snapshots)) {
  const structure = STOPS[name].Kind.fromBytes(bytes)
  const path = join(folder, `${name}.${runtime}`)
  await structure.save(path)
  assert.ok(readFileSync(path).equals(structure.toBytes()), `${path} is not the snapshot`)
  assert.equal((await fromArrow(tableToIPC(toArrow(structure)))).digest(), digests[name])
}

const filter = new BloomFilter()
filter.addMany(vectorFromArray(['é😀', 'b'], new Utf8()))
assert.deepEqual([...filter.hasMany(['é😀', 'c'])], [1, 0])
await assert.rejects(TopK.load(join(folder, 'absent')), { code: 'ENOENT' })
await assert.rejects(filter.save(folder), { code: 'EISDIR' })

const loaded = {}
for (const file of readdirSync(folder)) {
  const [name, path] = [file.split('.')[0], join(folder, file)]
  const { Kind } = STOPS[name]
  loaded[file] = await checkAndClose(name, await Kind.load(path))
  assert.equal(loaded[file], digests[name], `${file} has another digest`)
  if (Kind !== VectorIndex) continue
  const mapped = await checkAndClose(name, await Kind.load(path, { mmap: true }))
  assert.equal(mapped, digests[name], `${file} has another digest when mapped`)
}

const addons = Object.keys(createRequire(import.meta.url).cache)
  .filter((path) => path.endsWith('.node'))
  .map((path) => basename(path))
console.log(JSON.stringify({ addons, kernel, digests, loaded }))
