import { readFileSync } from 'node:fs'

/** This machine as napi-rs names it in a binary's file name, such as `linux-x64-gnu`. */
export function platformName(): string {
  const { platform, arch } = process
  if (platform === 'linux') return `linux-${arch}-${usesMusl() ? 'musl' : 'gnu'}`
  return platform === 'win32' ? `win32-${arch}-msvc` : `${platform}-${arch}`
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
