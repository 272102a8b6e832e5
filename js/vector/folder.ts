// An index that lives in a folder.

import type { VectorOptions } from '../../native/binding.js'
import { NearishError } from '../errors.js'
import { optionalBoolean, readObject } from '../input/arguments.js'
import { describe } from '../input/messages.js'
import { Resource, readPath } from '../structure/resource.js'
import { addFields, newFields } from './amend.js'
import { INDEX_OPTIONS, readIndexOptions, settingsOf, shapeOf } from './index-options.js'

function read(path: string, readOnly: boolean, options?: VectorOptions): Promise<Resource> {
  return Resource.read('VectorIndex', path, (addon, handle) =>
    addon.folderOpenJob(handle, path, readOnly, options),
  )
}

function contradiction(path: string, what: string): NearishError {
  return new NearishError('INCOMPATIBLE', `the index in ${path} ${what}`)
}

export class Folder {
  readonly resource: Resource
  readonly path: string
  readonly readOnly: boolean
  #reloading: Promise<void> = Promise.resolve()

  private constructor(resource: Resource, path: string, readOnly: boolean) {
    this.resource = resource
    this.path = path
    this.readOnly = readOnly
    resource.folder = path
  }

  static async open(where: unknown, options: unknown): Promise<Folder> {
    const path = readPath(where)
    const all = readObject('options', options, [...INDEX_OPTIONS, 'readOnly'])
    const readOnly = optionalBoolean('readOnly', all.readOnly) ?? false
    const names = INDEX_OPTIONS.filter((name) => all[name] !== undefined)
    const given = Object.fromEntries(names.map((name) => [name, all[name]]))
    // Bad options are refused before the folder is touched, even if it has the dim that they lack.
    const checked = readIndexOptions({ dim: 8, ...given })
    const resource = await read(path, readOnly, 'dim' in given ? checked : undefined)
    const folder = new Folder(resource, path, readOnly)
    try {
      folder.#reconcile({ ...given, fields: settingsOf(checked).fields })
      return folder
    } catch (error) {
      folder.#leave()
      throw error
    }
  }

  async flush(): Promise<void> {
    await this.resource.later('read', (addon, handle) => addon.folderFlushJob(handle), {
      long: 'flush',
    })
  }

  async refresh(): Promise<void> {
    this.resource.checkOpen()
    if (!this.readOnly || (await this.#readLog())) return
    // One at a time, or an older state might replace a newer one.
    const reload = () => this.#reload()
    this.#reloading = this.#reloading.then(reload, reload)
    await this.#reloading
  }

  /** Closes the resource too, even if it throws. */
  close(): void {
    if (this.#isClosed) return
    try {
      if (this.readOnly) return
      this.resource.makeWay('write')
      this.resource.pause()
      this.resource.now('write', (addon, handle) => addon.folderClose(handle))
    } finally {
      this.resource.close()
    }
  }

  get #isClosed(): boolean {
    return this.resource.obstacle === 'closed'
  }

  #leave(): void {
    try {
      this.close()
    } catch {
      // The error that made it leave is the one to report.
    }
  }

  /** Refuses options that differ from the folder's, and adds the fields that it lacks. */
  #reconcile({ fields, ...given }: Record<string, unknown>): void {
    const options = this.resource.now('read', (addon, handle) => addon.vectorOptions(handle))
    const [own, shape] = [settingsOf(options), shapeOf(options)]
    const wanted = settingsOf(readIndexOptions({ dim: own.dim, metric: own.metric, ...given }))
    for (const name of INDEX_OPTIONS) {
      if (name in given && wanted[name] !== own[name])
        throw contradiction(
          this.path,
          `has ${name} ${describe(own[name])}, not ${describe(wanted[name])}`,
        )
    }
    const [lacking] = newFields(fields, shape.fields).keys()
    if (lacking === undefined) return
    if (this.readOnly)
      throw contradiction(
        this.path,
        `lacks the field ${describe(lacking)}, which only its writer can add`,
      )
    addFields(this.resource, shape, fields)
  }

  /** Says whether that was enough to catch up. It is not once the writer has taken a checkpoint. */
  async #readLog(): Promise<boolean> {
    if (this.#isClosed) return true
    const [caughtUp] = await this.resource.later('write', (addon, handle) =>
      addon.folderRefreshJob(handle),
    )
    return caughtUp === 1
  }

  /** Searches go on meanwhile, on what was read before. */
  async #reload(): Promise<void> {
    if (await this.#readLog()) return
    const fresh = await read(this.path, true)
    try {
      // A save reads the index a piece at a time, so it must not be swapped under one.
      while (this.resource.settled()) await this.resource.settled()
      if (!this.#isClosed)
        this.resource.combine(fresh, (addon, handle, other) => addon.folderSwap(handle, other))
    } finally {
      fresh.close()
    }
  }
}

export function needFolder(call: string, folder: Folder | undefined): Folder {
  if (folder) return folder
  throw new NearishError(
    'INCOMPATIBLE',
    `${call}() is for an index from VectorIndex.open(), and this one is not in a folder: save() it`,
  )
}
