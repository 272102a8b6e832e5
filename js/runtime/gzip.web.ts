// `gzip.ts` for browsers and edge runtimes.

class Damage extends Error {}

export async function gzip(bytes: Uint8Array): Promise<Uint8Array> {
  const stream = new Blob([new Uint8Array(bytes)])
    .stream()
    .pipeThrough(new CompressionStream('gzip'))
  return new Uint8Array(await new Response(stream).arrayBuffer())
}

/** The web can decompress only as a stream. */
export const gunzip: ((bytes: Uint8Array, most: number) => Uint8Array | undefined) | undefined =
  undefined

export async function* gunzipPieces(
  compressed: AsyncIterator<Uint8Array>,
  _chunkSize: number,
): AsyncGenerator<[piece: Uint8Array, read: number]> {
  let read = 0
  let failed: { error: unknown } | undefined
  const source = new ReadableStream<BufferSource>({
    async pull(controller) {
      const next = await compressed.next().catch((error) => {
        failed = { error }
        throw error
      })
      if (next.done) return controller.close()
      read += next.value.length
      controller.enqueue(next.value as Uint8Array<ArrayBuffer>)
    },
  })
  const reader = source.pipeThrough(new DecompressionStream('gzip')).getReader()
  try {
    for (;;) {
      const { done, value } = await reader.read().catch((error) => {
        throw failed ? failed.error : new Damage(Object(error).message)
      })
      if (done) return
      yield [value, read]
    }
  } finally {
    reader.cancel().catch(() => {})
  }
}

export function isGzipDamage(error: unknown): boolean {
  return error instanceof Damage
}
