/** The collector goes on in other threads for a while after it returns. */
const SWEEPING_MS = 50
const never = new Int32Array(new SharedArrayBuffer(4))

/** What `task` gives, and the seconds that it takes. Garbage from before is not charged to it. */
export function timed<Result>(task: () => Result): { result: Result; seconds: number } {
  globalThis.gc?.()
  Atomics.wait(never, 0, 0, SWEEPING_MS)
  const start = performance.now()
  const result = task()
  return { result, seconds: (performance.now() - start) / 1000 }
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN
}

/** Where a machine has a fast mood and a slow one, a median jumps between them. This does not. */
export function middleMean(values: readonly number[]): number {
  const cut = Math.floor((values.length + 1) / 4)
  const middle = values.toSorted((a, b) => a - b).slice(cut, values.length - cut)
  return middle.reduce((sum, value) => sum + value, 0) / middle.length
}

/** Resident memory, once what can be collected has been. */
export async function residentBytes(): Promise<number> {
  for (let i = 0; i < 3; i++) {
    globalThis.gc?.()
    // Native objects are freed from the event loop.
    await new Promise((resolve) => setTimeout(resolve, 10))
  }
  return process.memoryUsage.rss()
}

export async function timedAsync<Result>(
  task: () => Promise<Result>,
): Promise<{ result: Result; seconds: number }> {
  const start = performance.now()
  const result = await task()
  return { result, seconds: (performance.now() - start) / 1000 }
}
