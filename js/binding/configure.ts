import { optionalInteger, readObject } from '../input/arguments.js'
import { native } from './native.js'

/** Settings for the whole process, including its worker threads. */
export interface Configuration {
  /**
   * The number of threads for batches and async calls, from 1 to 1,024. The default is one per
   * core.
   */
  threads?: number | undefined
}

/** Changes the settings that are given. Results never depend on them. */
export function configure(configuration: Configuration): void {
  const given = readObject('configuration', configuration, ['threads'])
  const threads = optionalInteger('threads', given.threads)
  if (threads !== undefined) native((addon) => addon.setThreads(threads))
}
