// Snapshot files for WebAssembly, with the promises of `crates/core/src/snapshot/file.rs`. The
// calls are sync, because a sync call on a structure must be able to finish a save before it.

import * as fs from 'node:fs'
import { isAbsolute, sep } from 'node:path'
import { NearishError } from '../errors.js'

type Mover = (piece: Uint8Array) => number

/** Words an error as the addon does, without a path, which `addPath` then adds. */
function system<Result>(call: () => Result): Result {
  try {
    return call()
  } catch (error) {
    const { code, message, syscall } = Object(error)
    if (typeof syscall !== 'string') throw error
    const reason = String(message).split(',')[0]
    throw Object.assign(new Error(`${reason}, ${syscall === 'stat' ? 'open' : syscall}`), { code })
  }
}

function ifPossible<Result>(call: () => Result): Result | undefined {
  try {
    return call()
  } catch {
    return undefined
  }
}

function isFolder(): Error {
  return Object.assign(new Error('EISDIR: is a directory, open'), { code: 'EISDIR' })
}

function checkRegular(stats: fs.Stats): void {
  if (stats.isDirectory()) throw isFolder()
  if (!stats.isFile()) throw new NearishError('INVALID_ARGUMENT', 'path must name a regular file')
}

/** Need not be secret, since a name that is taken is refused. `node:crypto` is slow to load. */
const digits = () => ((Math.random() * 2 ** 32) >>> 0).toString(16).padStart(8, '0')

function closing(file: number, use: (file: number) => void): void {
  try {
    use(file)
  } finally {
    ifPossible(() => fs.closeSync(file))
  }
}

/** With its closing separator. `node:path` would drop `name/..`, though `name` may be a link. */
function folderOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('/'), path.lastIndexOf(sep)) + 1)
}

/** The file that a write to `given` would open, whether or not it exists yet. */
function behindLinks(given: string): string {
  let path = given
  // The system has refused a loop already, so the bound only guards against one made meanwhile.
  for (let links = 0; links < 64; links++) {
    const target = ifPossible(() => fs.readlinkSync(path))
    if (target === undefined) {
      if (/^\.{0,2}$/.test(path.slice(folderOf(path).length))) throw isFolder()
      return path
    }
    path = isAbsolute(target) ? target : folderOf(path) + target
  }
  throw Object.assign(new Error('EINVAL: invalid argument, open'), { code: 'EINVAL' })
}

function statIfPresent(path: string): fs.Stats | undefined {
  try {
    return system(() => fs.statSync(path))
  } catch (error) {
    if (Object(error).code === 'ENOENT') return undefined
    throw error
  }
}

/** Gives a file the owner, group and mode of `old`, as far as the system allows. */
function makeLike(file: number, old: fs.Stats): void {
  ifPossible(() => fs.fchownSync(file, -1, old.gid))
  ifPossible(() => fs.fchownSync(file, old.uid, -1))
  // After the owner, since changing that clears the set-ID bits.
  ifPossible(() => fs.fchmodSync(file, old.mode & 0o7777))
}

/** Whenever this stops, `given` holds its old bytes or all that `fill` wrote. */
function replaceFile(given: string, fill: (write: Mover) => void): void {
  const old = statIfPresent(given)
  if (old) checkRegular(old)
  const path = behindLinks(given)
  const temporary = `${folderOf(path)}.nearish-${digits()}${digits()}.tmp`
  // Nobody else may open it before it has the old file's mode.
  const file = system(() => fs.openSync(temporary, 'wx', old ? 0o600 : 0o666))
  try {
    closing(file, () => {
      if (old) makeLike(file, old)
      fill((piece) => system(() => fs.writeSync(file, piece)))
      system(() => fs.fsyncSync(file))
    })
    system(() => fs.renameSync(temporary, path))
  } catch (error) {
    ifPossible(() => fs.unlinkSync(temporary))
    throw error
  }
  // Makes the rename durable too, where a folder can be synced at all.
  ifPossible(() => closing(fs.openSync(folderOf(path), 'r'), fs.fsyncSync))
}

function readFile(path: string, use: (length: number, read: Mover) => void): void {
  // Opening a pipe would wait for its writer.
  checkRegular(system(() => fs.statSync(path)))
  closing(
    system(() => fs.openSync(path, 'r')),
    (file) => {
      const { size } = system(() => fs.fstatSync(file))
      use(size, (room) => system(() => fs.readSync(file, room, 0, room.length, null)))
    },
  )
}

export const files = { readFile, replaceFile }
