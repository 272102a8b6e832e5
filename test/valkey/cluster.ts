// Clusters on loopback.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createCluster } from 'redis'
import { expect, onTestFinished, vi } from 'vitest'
import { freePort, MODULE } from '../../scripts/servers.js'
import { launch, named } from './harness.js'

const SLOTS = 16_384

/** Unlike `until`, this works before any test has begun. */
const eventually = (test) =>
  vi.waitFor(async () => expect(await test()).toBe(true), { timeout: 60_000, interval: 20 })

/** The first `shards` nodes are the primaries, and the next are their replicas in the same order. */
export async function startCluster(program, { shards = 3, replicas = false, args = [] } = {}) {
  const [nodes, folder] = [[], mkdtempSync(join(tmpdir(), 'nearish-'))]
  const alive = () =>
    nodes.filter((node) => node.process.exitCode === null && !node.process.signalCode)
  const agree = (test) =>
    Promise.all(
      alive().map((node) =>
        eventually(async () =>
          test(await node.send('CLUSTER NODES'), await node.send('CLUSTER INFO')),
        ),
      ),
    )

  async function add() {
    const bus = await freePort()
    const options = `--cluster-enabled yes --cluster-port ${bus} --cluster-node-timeout 2000 --repl-diskless-sync-delay 0 --cluster-allow-replica-migration no`
    const own = [...options.split(' '), '--dir', mkdtempSync(join(folder, 'node-')), ...args]
    const node = await launch(program, own, MODULE)
    /** Starts it again from its files, after it has been stopped. */
    const restart = async () =>
      Object.assign(node, await launch(program, [...own, '--port', String(node.port)], MODULE))
    nodes.push(Object.assign(node, { restart, id: await node.send('CLUSTER MYID') }))
    for (const other of alive().slice(0, -1))
      await other.send('CLUSTER MEET 127.0.0.1', node.port, bus)
    return nodes.at(-1)
  }
  const met = () =>
    agree(
      (list, info) => nodes.every(({ id }) => list.includes(id)) && /cluster_state:ok/.test(info),
    )

  for (let at = 0; at < shards * (replicas ? 2 : 1); at++) await add()
  const border = (shard) => Math.floor((shard * SLOTS) / shards)
  for (const [at, node] of nodes.slice(0, shards).entries())
    await node.send('CLUSTER ADDSLOTSRANGE', border(at), border(at + 1) - 1)
  await met()
  for (const [at, node] of nodes.slice(shards).entries())
    await node.send('CLUSTER REPLICATE', nodes[at].id)
  await agree((list) => list.split('slave').length - 1 === nodes.length - shards)
  for (const node of nodes.slice(shards))
    await eventually(async () => /master_link_status:up/.test(await node.send('INFO replication')))

  async function stop() {
    await Promise.all(nodes.map((node) => node.stop('SIGKILL')))
    rmSync(folder, { recursive: true })
  }
  return {
    nodes,
    alive,
    agree,
    add,
    met,
    stop,
    rootNodes: [{ socket: { host: '127.0.0.1', port: nodes[0].port } }],
  }
}

/** A cluster and a client of it, for the length of one test. */
export async function clusterForTest(program, options = {}) {
  const cluster = await startCluster(program, options)
  const client = createCluster({
    rootNodes: cluster.rootNodes,
    RESP: 2,
    maxCommandRedirections: 100,
  })
  await client.on('error', () => {}).connect()
  onTestFinished(async () => {
    client.destroy()
    await cluster.stop()
  })
  return { ...cluster, client }
}

/** The state of a node's latest atomic migration, with the reason if it failed. */
export async function migrationState({ send }) {
  const { state, message } = named((await send('CLUSTER GETSLOTMIGRATIONS'))[0])
  return `${state} ${message}`.trim()
}

/** Moves a slot key by key, as redis-cli does. */
export async function moveSlot(slot, from, to, batch = 100) {
  await to.send('CLUSTER SETSLOT', slot, 'IMPORTING', from.id)
  await from.send('CLUSTER SETSLOT', slot, 'MIGRATING', to.id)
  for (;;) {
    const keys = await from.send('CLUSTER GETKEYSINSLOT', slot, batch)
    if (keys.length === 0) break
    await from.send('MIGRATE 127.0.0.1', to.port, '', 0, 60_000, 'KEYS', ...keys)
  }
  for (const node of [to, from]) await node.send('CLUSTER SETSLOT', slot, 'NODE', to.id)
}
