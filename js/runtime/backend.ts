// Which backend the user asks for, and telling them when they get the slower one.

interface Deno {
  permissions: { querySync(request: { name: 'env'; variable: string }): { state: string } }
}

const VARIABLE = 'NEARISH_BACKEND'

/** Undefined if it is unset or empty, or if Deno would have to ask for leave to read it. */
export function requestedBackend(): string | undefined {
  const deno = (globalThis as { Deno?: Deno }).Deno
  if (deno && deno.permissions.querySync({ name: 'env', variable: VARIABLE }).state !== 'granted') {
    return undefined
  }
  return process.env[VARIABLE] || undefined
}

export function warnOfFallback(cause: string): void {
  process.emitWarning(
    `${cause} It runs on WebAssembly instead, which is slower and uses one thread. ` +
      `Set ${VARIABLE}=wasm to choose that without this warning.`,
    { type: 'NearishWarning', code: 'NEARISH_WASM_FALLBACK' },
  )
}
