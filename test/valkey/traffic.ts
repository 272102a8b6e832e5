// Writes and searches that run against a cluster while a test disturbs it. Each reply of index `i`
// is checked against what had been written when it was asked for.

import { deepStrictEqual, match, ok } from 'node:assert'
import { setTimeout } from 'node:timers/promises'
import { onTestFinished } from 'vitest'
import { blob, items, metric, until } from './harness.js'

const PASSING = /^(CLUSTERDOWN|TRYAGAIN|LOADING|UNBLOCKED)|closed|Disconnects|ECONN|EPIPE/
const EVERY_NEIGHBOUR = '*=>[KNN 99999 @v $q HYBRID_POLICY ADHOC_BF]'
/** This only catches a hang, in time to tell its cause. */
const PATIENCE = 300_000

/** `count` keys are always there, and are rewritten. Others come and go. */
export async function startTraffic({ nodes, client }, count) {
  // Some share a slot, so that moving it key by key takes a while.
  const lasting = [...items(count - 100, 'd:'), ...items(100, 'd:{b}')]
  /** For each passing key, the times between which it must be found, and after which it must not. */
  const passing = new Map()
  const [writers, searchers] = [new Map(), new Map()]
  let [clock, answers, errors, running, failure] = [0, 0, [], true, undefined]
  /** Writes that a replica had too. Only those oblige a search to anything. */
  const acknowledged = { HSET: 0, DEL: 0 }
  let refusal = 'none'

  /** WAIT holds up a connection, and a primary that steps down closes those that are searching. */
  async function connectionTo(node, connections) {
    if (!connections.get(node)?.client.isOpen) connections.set(node, await node.join())
    return connections.get(node)
  }

  /** Says whether a replica has the write too, so that no failover can undo it. */
  async function write(...words) {
    let [node, asking] = [nodes[clock % nodes.length], false]
    for (let hop = 0; hop < 5; hop++) {
      try {
        const { send } = await connectionTo(node, writers)
        await Promise.all([asking && send('ASKING'), send(...words)])
        return (await send('WAIT 1 50')) === 1
      } catch (error) {
        const [, kind, port] = /^(MOVED|ASK) .*:(\d+)$/.exec(error.message) ?? []
        refusal = error.message
        if (!kind) break
        ;[node, asking] = [nodes.find((other) => other.port === Number(port)), kind === 'ASK']
      }
    }
    return false
  }

  async function writeOnce(step) {
    await write('HSET', lasting[(step * 7) % count], 'v', blob(step % 97, step), 'n', 0)
    const key = step % 4 ? `d:new${step}` : `d:{b}new${step}`
    const life = { from: Infinity, to: Infinity, gone: Infinity }
    passing.set(key, life)
    if (await write('HSET', key, 'v', blob(0, step), 'n', 1)) {
      life.from = ++clock
      acknowledged.HSET++
    }
    const old = [...passing].at(-20)
    if (!old) return
    old[1].to = ++clock
    if ((await write('DEL', old[0])) && old[1].from < Infinity) {
      old[1].gone = ++clock
      acknowledged.DEL++
    }
  }

  async function searchOnce(step) {
    const connecting = connectionTo(nodes[step % nodes.length], searchers)
    const search = (query, limit) =>
      connecting.then(({ send }) =>
        send('FT.SEARCH i', query, 'NOCONTENT', 'LIMIT', 0, limit, 'PARAMS', 2, 'q', blob(0, 0)),
      )
    // Each node is asked both ways in turn. An exact KNN with room for all must find every key too.
    const all = Math.floor(step / nodes.length) % 2 ? EVERY_NEIGHBOUR : '*'
    const start = ++clock
    const replies = await Promise.all([search(all, 99_999), search('@n:[0 0]', 0)]).catch(
      (error) => {
        match(error.message, PASSING)
        errors.push(error.message)
      },
    )
    if (!replies) return setTimeout(10)
    const [[[total, ...keys], [lastingTotal]], end] = [replies, ++clock]
    const found = new Set(keys)
    deepStrictEqual([total, found.size, lastingTotal], [keys.length, keys.length, count])
    deepStrictEqual(
      lasting.filter((key) => !found.delete(key)),
      [],
    )
    for (const [key, { from, to, gone }] of passing) {
      if (found.delete(key)) ok(gone > start, `${key} was found after it was deleted`)
      else ok(from > start || to < end, `${key} was not found`)
    }
    deepStrictEqual([...found], [])
    answers++
  }

  /** Resolves once each replica has all that its primary had. */
  async function replicated() {
    for (const node of nodes) {
      const [role, , port] = await node.send('ROLE')
      if (role !== 'slave') continue
      const goal = await metric(
        nodes.find((other) => other.port === port),
        'master_repl_offset',
      )
      await until(() => metric(node, 'master_repl_offset')).toBeGreaterThanOrEqual(goal)
    }
  }

  await Promise.all(lasting.map((key) => client.hSet(key, { v: blob(0, 0), n: 0 })))
  await replicated()
  const loops = [writeOnce, searchOnce].map(async (task) => {
    try {
      for (let step = 0; running; step++) await task(step).then(() => setTimeout(1))
    } catch (error) {
      failure ??= error
    }
  })
  const check = () => {
    if (failure) throw failure
  }
  onTestFinished(() => {
    running = false
  })
  return {
    replicated,
    /** Resolves once more writes and deletes are acknowledged, and then so many searches answered. */
    async answered(more) {
      const [{ HSET, DEL }, deadline] = [acknowledged, Date.now() + PATIENCE]
      for (; acknowledged.HSET === HSET || acknowledged.DEL === DEL; check()) {
        ok(Date.now() < deadline, `Writes are not acknowledged. The last error was: ${refusal}`)
        await setTimeout(10)
      }
      for (const goal = answers + more; answers < goal; check()) await setTimeout(10)
    },
    takeErrors: () => errors.splice(0),
    async stop() {
      running = false
      await Promise.all(loops)
      check()
    },
  }
}
