// `event-loop.ts` for browsers, their workers, and edge runtimes.

interface Web {
  /** Only Cloudflare's runtime has `wait`. It delivers a channel's messages without a turn. */
  scheduler?: { wait?(ms: number): Promise<void> }
  /** Vercel's runtime, whose `MessageChannel` only throws. */
  EdgeRuntime?: string
  MessageChannel?: new () => Record<'port1' | 'port2', Port>
}

interface Port {
  onmessage: (() => void) | null
  postMessage(message: unknown): void
  close(): void
}

/** Resolves once timers and input have had their turn. A browser delays a chain of timers. */
export function nextTurn(): Promise<void> {
  const { scheduler, MessageChannel, EdgeRuntime } = globalThis as unknown as Web
  if (scheduler?.wait) return scheduler.wait(0)
  return new Promise((resolve) => {
    if (!MessageChannel || EdgeRuntime) return void setTimeout(resolve)
    // A channel that stayed open would keep a process alive.
    const { port1, port2 } = new MessageChannel()
    port1.onmessage = () => {
      port1.close()
      resolve()
    }
    port2.postMessage(0)
  })
}

/** Calls `work` in a moment, and says whether it will. Edge runtimes refuse timers between requests. */
export function inBackground(work: () => void): boolean {
  try {
    setTimeout(work)
    return true
  } catch {
    return false
  }
}
