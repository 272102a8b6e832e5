// The requests of a server, made at a steady rate while something else goes on.

import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout } from 'node:timers/promises'

export interface Traffic {
  /** Milliseconds for each request, in ascending order. */
  latencies: number[]
  /** The longest that the event loop was held, in milliseconds. */
  delay: number
}

/** Makes one request after another, with a pause of a millisecond, until `work` has ended. */
export async function during(
  work: Promise<unknown>,
  request: (number: number) => unknown,
): Promise<Traffic> {
  const [loop, latencies] = [monitorEventLoopDelay({ resolution: 1 }), [] as number[]]
  let ended = false
  const done = work.finally(() => {
    ended = true
  })
  loop.enable()
  while (!ended) {
    const start = performance.now()
    await request(latencies.length)
    latencies.push(performance.now() - start)
    await setTimeout(1)
  }
  loop.disable()
  await done
  return { latencies: latencies.sort((a, b) => a - b), delay: loop.max / 1e6 }
}

export function quantile({ latencies }: Traffic, share: number): number {
  return (
    latencies[Math.min(Math.floor(share * latencies.length), latencies.length - 1)] ?? Number.NaN
  )
}
