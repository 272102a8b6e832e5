// Adds fields to a remote index.

import { type Fields, inStoredRow, type VectorIndexSettings } from '../internal.js'
import type { Hashes } from './hashes.js'
import { columnsOf } from './layout.js'
import { dropIndex, isMissing, openIndex } from './opening.js'
import { inWindows } from './windows.js'

/**
 * Checks every row against the `added` fields, writes their values, and defines the index anew,
 * which the server then fills from the hashes. `wider` has all the fields. It is safe to run again.
 */
export async function addFieldsOnServer(
  wider: Hashes,
  added: Fields,
  before: VectorIndexSettings,
): Promise<void> {
  for await (const some of wider.scan()) {
    for (const { key, metadata } of await wider.getMany(some)) {
      try {
        columnsOf(metadata, added)
      } catch (error) {
        throw inStoredRow(error, key)
      }
    }
  }
  for await (const some of wider.scan()) await inWindows(some, (hash) => wider.update(hash))
  const { connection, name, settings } = wider
  await dropIndex(connection, name).catch((error) => {
    if (!isMissing(error)) throw error
  })
  await openIndex(connection, name, settings).catch(async (error) => {
    // A server that refuses the new definition must not be left with none.
    await openIndex(connection, name, before).catch(() => {})
    throw error
  })
}
