// `paths.ts` for browsers and edge runtimes. A path is only passed on, to be refused as a file.

export function absolutePath(path: unknown): string | undefined {
  return typeof path === 'string' || path instanceof URL ? String(path) : undefined
}

export async function withPath(_path: string, work: Promise<unknown>): Promise<void> {
  await work
}
