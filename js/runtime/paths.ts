// Users' paths, and the errors of the file system.

import { constants } from 'node:os'
import { isAbsolute, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

/** Absolute, since the working directory may change before the job runs. Undefined for no path. */
export function absolutePath(path: unknown): string | undefined {
  const text = path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : path
  if (typeof text !== 'string' || text === '' || text.includes('\0')) return undefined
  // Only Windows drops `name/..` unseen. Elsewhere `name` may be a link, which leads somewhere else.
  if (sep === '\\') return resolve(text)
  return isAbsolute(text)
    ? text
    : `${process.cwd().replace(/\/$/, '')}/${text.replace(/^(\.\/+)+/, '')}`
}

/** Gives an error of the file system what the runtime's own would have. */
export function addPath(path: string, error: Error & { code?: unknown }): void {
  const errno = -constants.errno[error.code as keyof typeof constants.errno]
  const syscall = error.message.split(' ').at(-1)
  Object.assign(error, { message: `${error.message} '${path}'`, errno, syscall, path })
}
