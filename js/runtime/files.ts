// Snapshot files for WebAssembly, with the promises of `crates/core/src/snapshot/file.rs`. The
// calls are sync, because a sync call on a structure must be able to finish a save before it.

import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { NearishError } from '../errors.js'

type Mover = (piece: Uint8Array) => number

/** Words an error as the addon does, without a path, which `withPath` then adds. */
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

function checkRegular(stats: fs.Stats): void {
  if (stats.isDirectory()) {
    throw Object.assign(new Error('EISDIR: is a directory, open'), { code: 'EISDIR' })
  }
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

/** Whenever this stops, `given` holds its old bytes or all that `fill` wrote. */
export function replaceFile(given: string, fill: (write: Mover) => void): void {
  // A link is written through, as by any other write, rather than replaced.
  const path = ifPossible(() => fs.realpathSync(given)) ?? given
  const old = ifPossible(() => fs.statSync(path))
  if (old) checkRegular(old)
  const temporary = join(dirname(path), `.nearish-${digits() + digits()}.tmp`)
  const file = system(() => fs.openSync(temporary, 'wx'))
  try {
    closing(file, () => {
      // Some file systems have no permissions to keep.
      if (old) ifPossible(() => fs.fchmodSync(file, old.mode & 0o7777))
      fill((piece) => system(() => fs.writeSync(file, piece)))
      system(() => fs.fsyncSync(file))
    })
    system(() => fs.renameSync(temporary, path))
  } catch (error) {
    ifPossible(() => fs.unlinkSync(temporary))
    throw error
  }
  // Makes the rename durable too, where a folder can be synced at all.
  ifPossible(() => closing(fs.openSync(dirname(path), 'r'), fs.fsyncSync))
}

export function readFile(path: string, use: (length: number, read: Mover) => void): void {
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
