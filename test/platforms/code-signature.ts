// Reads the signature of a Mach-O file, whose layout is in cs_blobs.h of Apple's XNU kernel.

import { createHash } from 'node:crypto'

const EMBEDDED_SIGNATURE = 0xfade0cc0
const CODE_DIRECTORY = 0xfade0c02
const AD_HOC = 0x2
const SHA_256 = 2

/** What the signature at `offset` covers, and the pages whose hash is not the one that it lists. */
export function checkSignature(file, offset) {
  const blobs = file.subarray(offset)
  // The code directory has the first slot.
  const directory = blobs.subarray(blobs.readUInt32BE(16))
  if (blobs.readUInt32BE(0) !== EMBEDDED_SIGNATURE || directory.readUInt32BE(0) !== CODE_DIRECTORY)
    throw new Error('There is no code directory.')
  if (directory[37] !== SHA_256) throw new Error('The hashes are not SHA-256.')

  const [flags, hashesAt, slots, signedBytes] = [12, 16, 28, 32].map((at) =>
    directory.readUInt32BE(at),
  )
  const [hashSize, pageSize] = [directory[36], 2 ** directory[39]]
  const pages = Math.ceil(signedBytes / pageSize)
  if (slots !== pages) throw new Error(`There are ${slots} hashes for ${pages} pages.`)

  const signed = file.subarray(0, signedBytes)
  const wrongPages = [...Array(pages).keys()].filter((page) => {
    const hash = createHash('sha256').update(
      signed.subarray(page * pageSize, (page + 1) * pageSize),
    )
    return !hash
      .digest()
      .equals(directory.subarray(hashesAt + page * hashSize).subarray(0, hashSize))
  })
  return { adHoc: (flags & AD_HOC) !== 0, signedBytes, wrongPages }
}
