import { optionalInteger, readObject } from '../input/arguments.js'
import { native } from './native.js'

/** Settings for the whole process, worker threads included. */
export interface Configuration {
  /** Threads that batches of upserts and searches use, from 1 to 1,024. Default: one per core. */
  threads?: number | undefined
}

/** Changes the settings that are given. Results never depend on them. */
export function configure(configuration: Configuration): void {
  const given = readObject('configuration', configuration, ['threads'])
  const threads = optionalInteger('threads', given.threads)
  if (threads !== undefined) native((addon) => addon.setThreads(threads))
}
