// Changes to metadata and fields. Each is worked out from what is stored, and then made in one call.

import { Packer } from '../binding/packer.js'
import { NearishError } from '../errors.js'
import { describe, invalid } from '../input/messages.js'
import { isRecord } from '../input/shapes.js'
import type { Resource } from '../structure/resource.js'
import { fieldPackers } from './field-columns.js'
import { asStored } from './field-values.js'
import { HitReader, METADATA, scratch } from './hits.js'
import { FIELD_KINDS, type Fields, readFields, type Shape } from './index-options.js'
import { encodeKey, packKey } from './keys.js'
import { metadataText } from './metadata.js'
import type { FieldKind, Metadata } from './types.js'

/** A checked copy of a patch. */
export function readPatch(patch: unknown, fields: Fields): Metadata {
  if (!isRecord(patch)) throw invalid('patch', 'a plain object', patch)
  const copy = JSON.parse(metadataText(patch))
  for (const field of fieldPackers(fields)) field.add(patch)
  return copy
}

export function patched(stored: Metadata | undefined, patch: Metadata): Metadata {
  const entries = Object.entries({ ...stored, ...patch })
  const isRemoved = (name: string) => Object.hasOwn(patch, name) && patch[name] === null
  return asStored(Object.fromEntries(entries.filter(([name]) => !isRemoved(name))))
}

function packed(value: string | Uint8Array) {
  const packer = new Packer(1)
  packer.add(value)
  return packer.finish()
}

export function updateMetadata(
  resource: Resource,
  shape: Shape,
  key: unknown,
  given: unknown,
): boolean {
  const [bytes, patch] = [encodeKey(key, shape.keyType), readPatch(given, shape.fields)]
  const found = resource.now('write', (addon, handle) =>
    addon.vectorGet(handle, bytes, METADATA, scratch),
  )
  const [row] = new HitReader(found, shape, METADATA).next()
  if (!row) return false
  const [metadata, fields] = [patched(row.metadata, patch), fieldPackers(shape.fields)]
  for (const field of fields) field.add(metadata)
  const [text, columns] = [packed(metadataText(metadata)), fields.map((field) => field.finish())]
  resource.now('write', (addon, handle) =>
    addon.vectorSetMetadata(handle, packed(bytes), text, columns),
  )
  return true
}

/** Those of the `given` fields that are not there yet. */
export function newFields(given: unknown, present: Fields): Fields {
  const { fieldNames, fieldKinds } = readFields(given ?? null)
  const fields = fieldNames.map((name, at): [string, FieldKind] => [
    name,
    FIELD_KINDS[fieldKinds[at] ?? 0] as FieldKind,
  ])
  for (const [name, kind] of fields) {
    if ((present.get(name) ?? kind) !== kind)
      throw new NearishError(
        'INCOMPATIBLE',
        `${describe(name)} is a ${present.get(name)} field, and cannot become a ${kind} field`,
      )
  }
  return new Map(fields.filter(([name]) => !present.has(name)))
}

/** Adds the key of a stored row to one of our errors. */
export function inStoredRow(error: unknown, key: unknown): unknown {
  if (!(error instanceof NearishError)) return error
  const name = typeof key === 'string' ? JSON.stringify(key.slice(0, 200)) : String(key)
  return new NearishError(error.code, `the row ${name}: ${error.message}`)
}

export function addFields(resource: Resource, shape: Shape, given: unknown): void {
  const added = newFields(given, shape.fields)
  if (added.size === 0) return
  const [keys, fields] = [new Packer(16), fieldPackers(added)]
  for (const page of resource.now('write', (addon, handle) =>
    addon.vectorRows(handle, '*', METADATA),
  )) {
    for (const { key, metadata } of new HitReader(page, shape, METADATA).next()) {
      try {
        for (const field of fields) field.add(metadata)
      } catch (error) {
        throw inStoredRow(error, key)
      }
      packKey(keys, key, shape.keyType)
    }
  }
  const kinds = Array.from(added.values(), (kind) => FIELD_KINDS.indexOf(kind))
  const columns = fields.map((field) => field.finish())
  resource.now('write', (addon, handle) =>
    addon.vectorAddFields(handle, [...added.keys()], kinds, keys.finish(), columns),
  )
}
