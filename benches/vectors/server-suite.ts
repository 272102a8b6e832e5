// FT.SEARCH in the module beside RediSearch, each in the same build of Valkey.

import { once } from 'node:events'
import { connect } from 'node:net'
import { createClient } from 'redis'
import { MODULE, rediSearch, startServer, valkey9 } from '../../scripts/servers.js'
import { timedAsync } from '../clock.js'
import { loadVectors, splitRows, type VectorSet } from '../datasets/vectors.js'
import { figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { EF_CONSTRUCTION, M } from './engine.js'
import { type Gauge, rateAt, sweepGauges } from './sweep.js'
import { K, recallOf, type Truth, truthOf } from './truth.js'

const RECALLS = [0.95, 0.99]
const CONNECTIONS = 8
const PASSES = 4

/** Each with its options for a vector field. This build of RediSearch has no threads for queries. */
const ENGINES = [
  { name: 'nearish', module: () => MODULE, tuning: [], threads: [2, 0] },
  {
    name: 'RediSearch',
    module: rediSearch,
    tuning: ['M', M, 'EF_CONSTRUCTION', EF_CONSTRUCTION],
    threads: [undefined],
  },
]

const bytesOf = (vector: Float32Array) =>
  Buffer.from(vector.buffer, vector.byteOffset, vector.byteLength)

function encoded(query: Float32Array, effort: number): Buffer {
  const text = [
    'FT.SEARCH',
    'i',
    `*=>[KNN ${K} @v $q EF_RUNTIME ${effort}]`,
    'NOCONTENT',
    'DIALECT',
    '2',
    'PARAMS',
    '2',
    'q',
  ]
  const words = [...text, bytesOf(query).toString('latin1')].map(
    (word) => `$${word.length}\r\n${word}\r\n`,
  )
  return Buffer.from(`*${words.length}\r\n${words.join('')}`, 'latin1')
}

/** On bare sockets, since a client library would take more of the two cores than the search does. */
async function load(port: number, commands: Buffer[], truth: Truth) {
  const sockets = Array.from({ length: CONNECTIONS }, () =>
    connect({ host: '127.0.0.1', port, noDelay: true }),
  )
  await Promise.all(sockets.map((socket) => once(socket, 'connect')))
  const replies: Buffer[] = []
  let sent = 0
  const { seconds } = await timedAsync(() =>
    Promise.all(
      sockets.map(async (socket) => {
        while (sent < PASSES * commands.length) {
          const query = sent++ % commands.length
          socket.write(commands[query] as Buffer)
          replies[query] = (await once(socket, 'data'))[0]
        }
        socket.destroy()
      }),
    ),
  )
  const found = replies.map((reply) =>
    [...reply.toString().matchAll(/d:(\d+)/g)].map(([, row]) => Number(row)),
  )
  return { recall: recallOf(found, truth), rate: sent / seconds }
}

async function serve(
  { name, module, tuning, threads }: (typeof ENGINES)[number],
  set: VectorSet,
  truth: Truth,
) {
  const server = await startServer(valkey9(), ['--loadmodule', module()])
  const client = await createClient({ socket: { host: '127.0.0.1', port: server.port } }).connect()
  const send = (...words: unknown[]) => client.sendCommand(words.map(String))
  const field = [
    'TYPE',
    'FLOAT32',
    'DIM',
    set.dim,
    'DISTANCE_METRIC',
    set.metric.toUpperCase(),
    ...tuning,
  ]
  await send('FT.CREATE', 'i', 'SCHEMA', 'v', 'VECTOR', 'HNSW', field.length, ...field)
  const rows = splitRows(set.vectors, set.dim)
  const { seconds } = await timedAsync(async () => {
    for (let at = 0; at < rows.length; at += 1000) {
      await Promise.all(
        rows.slice(at, at + 1000).map((row, i) => client.hSet(`d:${at + i}`, 'v', bytesOf(row))),
      )
    }
    await send('FT.INFO', 'i')
  })
  const gauge =
    (count?: number): Gauge =>
    async (effort) => {
      if (count !== undefined) await send('CONFIG', 'SET', 'nearish.reader-threads', count)
      return load(
        server.port,
        set.queries.map((query) => encoded(query, effort)),
        truth,
      )
    }
  const gauges = Object.fromEntries(
    threads.map((count) => [`${name}, ${count ? `${count} threads` : 'inline'}`, gauge(count)]),
  )
  return { name, seconds, gauges, stop: () => client.close().then(() => server.stop()) }
}

export async function serverSuite({ sets, share, rounds }: Settings): Promise<void> {
  for (const set of sets.map((name) => loadVectors(name, share))) {
    const [truth, served] = [truthOf(set), [] as Awaited<ReturnType<typeof serve>>[]]
    for (const engine of ENGINES) served.push(await serve(engine, set, truth))
    const curves = await sweepGauges(
      Object.assign({}, ...served.map(({ gauges }) => gauges)),
      RECALLS,
      Math.min(rounds, 3),
    )
    for (const { stop } of served) await stop()
    const best = (name: string, recall: number) =>
      Math.max(
        ...curves
          .filter((curve) => curve.name.startsWith(name))
          .map((curve) => rateAt(curve, recall) ?? 0),
      )
    printTable(
      `${set.title}, ${figure(set.count)} × ${set.dim}, over ${CONNECTIONS} connections on loopback`,
      ['Engine', 'Load s', ...RECALLS.map((recall) => `q/s at ${recall}`)],
      [
        ...curves.map((curve) => [
          curve.name,
          served.find(({ gauges }) => curve.name in gauges)?.seconds,
          ...RECALLS.map((recall) => rateAt(curve, recall)),
        ]),
        [
          'Best ÷ best',
          ratio(served[0]?.seconds, served[1]?.seconds),
          ...RECALLS.map((recall) => ratio(best('nearish', recall), best('RediSearch', recall))),
        ],
      ],
    )
  }
}
