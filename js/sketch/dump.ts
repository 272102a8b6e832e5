// Filters as the chunks of SCANDUMP and LOADCHUNK.

import { NearishError } from '../errors.js'
import { readInteger, readObject } from '../input/arguments.js'
import { allocate, bytesOf, concatBytes, magicOf, readBytes } from '../input/bytes.js'
import { inRow, invalid } from '../input/messages.js'
import { isIterable } from '../input/shapes.js'
import { type Kind, Resource } from '../structure/resource.js'
import type { Layout } from './options.js'

/**
 * A piece of a filter, as one `SCANDUMP` command returns it and one `LOADCHUNK` command takes it.
 */
export interface DumpChunk {
  /** The position that the server pairs with this piece. */
  iterator: number
  /** The bytes of the piece. */
  chunk: Uint8Array
}

const MAX_CHUNK = 16 << 20
const SNAPSHOT_MAGIC = 'NEARISH\0'
const SNAPSHOT_HEADER = 16

/** The native layout has no dump of its own, so its snapshot is cut up in the same way. */
function cutSnapshot(bytes: Uint8Array): Uint8Array[] {
  const chunks = [bytes.subarray(0, SNAPSHOT_HEADER)]
  for (let start = SNAPSHOT_HEADER; start < bytes.length; start += MAX_CHUNK) {
    chunks.push(bytes.subarray(start, start + MAX_CHUNK))
  }
  return chunks
}

export function scanDump(resource: Resource, layout: Layout): IterableIterator<DumpChunk> {
  const chunks =
    layout === 'redis'
      ? resource.now('read', (addon, handle) => addon.dumpParts(handle)).map(bytesOf)
      : cutSnapshot(resource.toBytes())
  let iterator = 1
  const numbered = chunks.map((chunk, at) => {
    if (at > 0) iterator += chunk.length
    return { iterator, chunk }
  })
  return numbered.values()
}

function readChunks(chunks: unknown): Uint8Array[] {
  if (!isIterable(chunks)) throw invalid('chunks', 'an iterable of { iterator, chunk }', chunks)
  const read: Uint8Array[] = []
  let expected = 1
  for (const entry of chunks) {
    try {
      const given = readObject('a chunk', entry, ['iterator', 'chunk'])
      const iterator = readInteger('iterator', given.iterator, 0)
      // What a server answers after the last chunk.
      if (iterator === 0) {
        if (Array.isArray(chunks) && chunks.slice(read.length).some((next) => next?.iterator))
          throw new NearishError('INVALID_ARGUMENT', 'the dump ends here, but more chunks follow')
        break
      }
      const chunk = readBytes('chunk', given.chunk)
      if (read.length > 0) expected += chunk.length
      if (iterator !== expected) {
        throw new NearishError(
          'CORRUPT_DATA',
          `chunks are missing or out of order: iterator must be ${expected}, got ${iterator}`,
        )
      }
      read.push(chunk)
    } catch (error) {
      throw inRow(error, read.length)
    }
  }
  return read
}

export function fromChunks(kind: Kind, chunks: unknown): Resource {
  const [header, ...body] = readChunks(chunks)
  if (!header) throw new NearishError('CORRUPT_DATA', 'the dump has no header')
  if (magicOf(header, SNAPSHOT_MAGIC.length) === SNAPSHOT_MAGIC) {
    return Resource.fromBytes(
      kind,
      allocate('the chunks', () => concatBytes([header, ...body])),
    )
  }
  return new Resource(kind, (addon) => addon.dumpRestore(kind, [header, ...body]))
}
