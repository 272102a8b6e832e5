// The same generated documents and queries go to the module and to a real RediSearch, each in a
// Valkey with RedisJSON. FUZZ_SCALE multiplies the queries, and FUZZ_SEED gives others.

import { expect, onTestFinished, test } from 'vitest'
import { MODULE, rediSearch, redisJson, valkey9 } from '../../scripts/servers.js'
import { SCALE } from '../support/damage.js'
import { definition, generator } from './generated.js'
import { launch, named, until } from './harness.js'

const DOCUMENTS = 120
const QUERIES = 500 * SCALE

async function bothServers() {
  const modules = [MODULE, [rediSearch(), 'TIMEOUT', '0']]
  const servers = await Promise.all(
    modules.map((module) => launch(valkey9, ['--loadmodule', redisJson()], module)),
  )
  onTestFinished(() => Promise.all(servers.map((server) => server.stop('SIGKILL'))))
  return (...words) => Promise.all(servers.map((server) => server.send(...words)))
}

/** Documents at one distance may come in any order, and tie for the last of the `k` places. */
function withoutTiedKeys([total, ...rest], k) {
  const rows = Object.entries(named(rest)).map(([key, [, distance]]) => ({ key, distance }))
  const mayTie = ({ distance }, at) =>
    at === k - 1 || rows.filter((other) => other.distance === distance).length > 1
  return [total, ...rows.map((row, at) => (mayTie(row, at) ? row.distance : row))]
}

test.each(['HASH', 'JSON'])('an index ON %s answers as RediSearch does', async (type) => {
  const { write, search, below } = generator(Number(process.env.FUZZ_SEED ?? 1))
  const toBoth = await bothServers()
  await toBoth(`FT.CREATE i ${definition(type)}`)
  const indexing = async () => (await toBoth('FT.INFO i')).map((info) => named(info).indexing)
  await until(indexing).toEqual([0, 0])
  for (let id = 0; id < DOCUMENTS; id++) await toBoth(...write(type, id))

  const [disagreements, totals] = [[], []]
  for (let round = 0; round < QUERIES; round++) {
    if (round % 10 === 0) {
      const id = below(DOCUMENTS)
      await toBoth('DEL', `d:${id}`)
      if (round % 50) await toBoth(...write(type, id))
    }
    const { words, k, filter, ending } = search()
    const replies = await toBoth('FT.SEARCH i', ...words).catch((error) => [error.message, []])
    const [ours, theirs] = replies.map((reply) =>
      JSON.stringify(k && Array.isArray(reply) ? withoutTiedKeys(reply, k) : reply),
    )
    const shown = words.map((word) => (Buffer.isBuffer(word) ? word.toString('hex') : word))
    if (ours !== theirs) disagreements.push({ search: shown.join(' '), ours, theirs })
    totals.push(replies[1][0])
    if (round % 4 === 0 && filter !== '*') {
      // RediSearch errs in some negations, so ours must be the rest of its plain answer.
      const keysOf = (query) =>
        toBoth('FT.SEARCH i', query, 'NOCONTENT', 'VERBATIM', 'LIMIT', 0, 1000, ...ending)
      const [[negated], [, plain], [, all]] = await Promise.all(
        [`-(${filter})`, filter, '*'].map(keysOf),
      )
      const [ours, theirs] = [[...negated.slice(1), ...plain.slice(1)], all.slice(1)]
      if (`${ours.sort()}` !== `${theirs.sort()}`) disagreements.push({ search: `-(${filter})` })
    }
  }
  expect(disagreements.sort((a, b) => a.search.length - b.search.length).slice(0, 12)).toEqual([])
  // Agreement on all or nothing would show little.
  const telling = totals.filter((total) => total > 0 && total < 0.8 * DOCUMENTS)
  expect(telling.length).toBeGreaterThan(QUERIES / 2)
})

test.each(['HASH', 'JSON'])('a schema ON %s reads back as from RediSearch', async (type) => {
  const toBoth = await bothServers()
  const declared = definition(type)
    .replace('HNSW 6', 'HNSW 8 EF_CONSTRUCTION 50')
    // RediSearch adds UNF to a sortable number.
    .replace('SORTABLE', 'SORTABLE UNF')
    .replace('PREFIX', 'LANGUAGE french SCORE 0.5 NOFREQS PREFIX')
  await toBoth(`FT.CREATE i ${declared}`)
  await toBoth('FT.ALTER i SCHEMA ADD $.z AS z TAG WITHSUFFIXTRIE SORTABLE UNF NOINDEX')
  await toBoth('FT.CREATE plain SCHEMA title TEXT SORTABLE')
  const parts = ['index_name', 'index_options', 'index_definition', 'attributes', 'stopwords_list']
  for (const name of ['i', 'plain']) {
    const [ours, theirs] = (await toBoth('FT.INFO', name)).map(named)
    for (const part of parts) expect(ours[part], part).toEqual(theirs[part])
  }
})
