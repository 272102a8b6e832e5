// LangChain's documents as rows, and back.

import { Document, type DocumentInterface } from '@langchain/core/documents'
import {
  PAGE_CONTENT as CONTENT,
  type FieldKinds,
  invalid,
  isRecord,
  type Metadata,
  NearishError,
  readObject,
} from '../internal.js'
import { randomUuid } from '../runtime/random.js'

/** Ids are given as a list, as some of LangChain's stores take them, or as `{ ids }`. */
export type Ids = string[] | { ids?: string[] | undefined }

/** A store's fields as its index's. The text field `pageContent` is each document's own text. */
export function indexFields(fields: FieldKinds): FieldKinds {
  if (!isRecord(fields) || fields.pageContent !== 'text') return fields
  const { pageContent, ...own } = fields
  return { ...own, [CONTENT]: pageContent }
}

export function documentOf({ key, metadata = {} }: { key: string; metadata?: Metadata }): Document {
  const { [CONTENT]: content = '', ...own } = metadata
  return new Document({ id: key, pageContent: String(content), metadata: own })
}

export function checkCount(
  name: string,
  list: readonly unknown[],
  documents: readonly unknown[],
): void {
  if (list.length === documents.length) return
  throw new NearishError(
    'INVALID_ARGUMENT',
    `${documents.length} documents need as many ${name}, got ${list.length}`,
  )
}

export function readList<Value>(name: string, list: readonly Value[]): readonly Value[] {
  if (Array.isArray(list)) return list
  throw invalid(name, 'an array', list)
}

/** A document's id is the one that is given for it, or else its own, or else a new UUID. */
export function idsOf(documents: DocumentInterface[], given: Ids): string[] {
  readList('documents', documents)
  const ids = Array.isArray(given)
    ? given
    : (readObject('options', given, ['ids']).ids as string[] | undefined)
  if (ids) checkCount('ids', readList('ids', ids), documents)
  return documents.map((document, i) => ids?.[i] ?? document.id ?? randomUuid())
}

export function withoutContent(name: string, metadata: unknown): Metadata {
  if (!isRecord(metadata)) throw invalid(name, 'a plain object', metadata)
  if (Object.hasOwn(metadata, CONTENT)) throw invalid(name, `free of the name ${CONTENT}`, metadata)
  return metadata
}

export function metadataOf({ pageContent, metadata }: DocumentInterface): Metadata {
  return { ...withoutContent('metadata', metadata ?? {}), [CONTENT]: pageContent }
}
