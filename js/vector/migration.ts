// Brings an index that was loaded from an earlier format up to date.

import type { Resource } from '../structure/resource.js'
import { fieldPacker } from './field-columns.js'
import { asStored } from './field-values.js'
import { filterText } from './filter.js'
import { HitReader, METADATA } from './hits.js'
import type { Shape } from './index-options.js'
import { readKeys } from './keys.js'

/** Version 1 did not follow a dotted field's path, and so left it empty for nested metadata. */
export function migrate(resource: Resource, shape: Shape): void {
  if (resource.now('read', (addon, handle) => addon.vectorLoadedVersion(handle)) !== 1) return
  for (const [field, [name, kind]] of [...shape.fields].entries()) {
    if (!name.includes('.')) continue
    const lacking = filterText({ [name]: { $exists: false } }, shape)
    for (const page of resource.now('read', (addon, handle) =>
      addon.vectorRows(handle, lacking, METADATA),
    )) {
      const rows = new HitReader(page, shape, METADATA).next()
      const values = fieldPacker(name, kind)
      for (const { metadata } of rows) values.add(metadata && asStored(metadata))
      const keys = readKeys(
        rows.map(({ key }) => key),
        shape.keyType,
      ).column
      resource.now('write', (addon, handle) =>
        addon.vectorFillField(handle, field, keys, values.finish()),
      )
    }
  }
}
