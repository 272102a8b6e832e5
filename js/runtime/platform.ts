import { readFileSync } from 'node:fs'
import { NearishError } from '../errors.js'

/** This machine as napi-rs names it in a binary's file name, such as `linux-x64-gnu`. */
export function platformName(): string {
  const { platform, arch } = process
  if (platform === 'linux') return `linux-${arch}-${usesMusl() ? 'musl' : 'gnu'}`
  return platform === 'win32' ? `win32-${arch}-msvc` : `${platform}-${arch}`
}

export function noAddon(cause: unknown, remedy: string): NearishError {
  const reason = (cause instanceof Error ? cause.message : String(cause)).split('\n')[0]
  const message = `nearish could not load its binary for ${platformName()} (${reason}). ${remedy}`
  return new NearishError('NATIVE_UNAVAILABLE', message, { cause })
}

/** Looks at the running process, since a machine may have both C libraries installed. */
function usesMusl(): boolean {
  for (const path of ['/proc/self/maps', '/usr/bin/ldd']) {
    try {
      return /ld-musl-|libc\.musl-/.test(readFileSync(path, 'latin1'))
    } catch {
      // Sandboxes hide one or the other.
    }
  }
  return false
}
