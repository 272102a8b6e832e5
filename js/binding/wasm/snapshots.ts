// Snapshots pass in and out a piece at a time. `crates/node/src/wasm/stream.rs` is the other side.

import { NearishError } from '../../errors.js'
import type { External } from './externals.js'
import type { Imports } from './instance.js'
import { HostJob } from './jobs.js'
import type { Host } from './node-api.js'

/** Takes bytes from `piece` or puts bytes in it, and says how many. It must not keep the view. */
type Mover = (piece: Uint8Array) => number

/** A file system, where the runtime has one. */
export interface Files {
  /** Whenever this stops, `path` holds its old bytes or all that `fill` wrote. */
  replaceFile(path: string, fill: (write: Mover) => void): void
  readFile(path: string, use: (length: number, read: Mover) => void): void
}

/** The module's side. */
export interface SnapshotCalls {
  structureEmpty(kind: string): External
  structureToHost(handle: External): void
  structureFromHost(handle: External, length: number): void
}

function noFiles(): NearishError {
  const message = 'this runtime has no files: use toBytes() and fromBytes(), not save() and load()'
  return new NearishError('INCOMPATIBLE', message)
}

function noMapping(): NearishError {
  const message = 'WebAssembly cannot map a file: load it without mmap, or use fromBytes()'
  return new NearishError('INCOMPATIBLE', message)
}

function refuseFolder(): never {
  const message =
    'WebAssembly cannot lock or map files, so it cannot open a folder: keep the index with save() or toBytes()'
  throw new NearishError('INCOMPATIBLE', message)
}

export class Snapshots {
  readonly #host: Host
  #mover: Mover | undefined

  constructor(host: Host) {
    this.#host = host
  }

  imports(): Imports {
    const move = (address: number, length: number) => {
      try {
        return this.#mover?.(this.#host.machine.heap.bytesAt(address, length)) ?? -1
      } catch (error) {
        this.#host.frame.exception ??= error as Error
        return -1
      }
    }
    return { nearish_read: move, nearish_write: move }
  }

  calls({ structureEmpty, structureToHost, structureFromHost }: SnapshotCalls, files?: Files) {
    const write = (handle: External, mover: Mover) =>
      this.#with(mover, () => structureToHost(handle))
    const read = (handle: External, length: number, mover: Mover) =>
      this.#with(mover, () => structureFromHost(handle, length))

    return {
      structureWrite(handle: External, out: Uint8Array): void {
        let end = 0
        write(handle, (piece) => {
          out.set(piece, end)
          end += piece.length
          return piece.length
        })
      },

      structureFromBytes: (kind: string, bytes: Uint8Array): External => {
        const handle = structureEmpty(kind)
        let start = 0
        try {
          read(handle, bytes.length, (room) => {
            const piece = bytes.subarray(start, start + room.length)
            room.set(piece)
            start += piece.length
            return piece.length
          })
          return handle
        } catch (error) {
          this.#host.externals.free(handle)
          throw error
        }
      },

      structureSaveJob(handle: External, path: string): HostJob {
        if (!files) throw noFiles()
        return new HostJob(() => files.replaceFile(path, (mover) => write(handle, mover)))
      },

      folderOpenJob: refuseFolder,
      folderFlushJob: refuseFolder,
      folderRefreshJob: refuseFolder,
      folderSwap: refuseFolder,
      folderClose: refuseFolder,

      structureLoadJob(handle: External, path: string, mapped: boolean): HostJob {
        if (!files) throw noFiles()
        if (mapped) throw noMapping()
        return new HostJob(() =>
          files.readFile(path, (length, mover) => read(handle, length, mover)),
        )
      },
    }
  }

  #with(mover: Mover, call: () => void): void {
    this.#mover = mover
    try {
      call()
    } finally {
      this.#mover = undefined
    }
  }
}
