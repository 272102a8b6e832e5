// `paths.ts` for browsers and edge runtimes. A path is only passed on, to be refused as a file.

export function absolutePath(path: unknown): string | undefined {
  return typeof path === 'string' || path instanceof URL ? String(path) : undefined
}

export function addPath(_path: string, _error: Error): void {}
