// All that the entry points draw on. It is built once, as CommonJS, so that a program holds one
// addon and one of each class however it mixes `import` and `require`. Users cannot import it.

export type { FilterTree } from '../native/binding.js'
export { AtomPool, type AtomPoolOptions, type AtomStore } from './atom/atom-pool.js'
export { type Configuration, configure } from './binding/configure.js'
export { decompress, decompressInto } from './binding/decompress.js'
export type { Backend } from './binding/load.js'
export { backend, loadAddon } from './binding/native.js'
export { Packer } from './binding/packer.js'
export { type ErrorCode, NearishError } from './errors.js'
export * from './input/arguments.js'
export * from './input/arrow-cells.js'
export * from './input/arrow-shapes.js'
export * from './input/async-options.js'
export * from './input/bytes.js'
export * from './input/extra-arguments.js'
export * from './input/half.js'
export * from './input/messages.js'
export * from './input/shapes.js'
export * from './runtime/text.js'
export {
  BloomFilter,
  type BloomFilterInfo,
  type BloomFilterOptions,
} from './sketch/bloom-filter.js'
export {
  CountMinSketch,
  type CountMinSketchInfo,
  type CountMinSketchOptions,
} from './sketch/count-min-sketch.js'
export {
  CuckooFilter,
  type CuckooFilterInfo,
  type CuckooFilterOptions,
} from './sketch/cuckoo-filter.js'
export type { DumpChunk } from './sketch/dump.js'
export {
  fromRedisString,
  HyperLogLog,
  type HyperLogLogInfo,
  type HyperLogLogOptions,
  toRedisString,
} from './sketch/hyper-log-log.js'
export type { Item } from './sketch/item.js'
export type { Items } from './sketch/items.js'
export { TDigest, type TDigestInfo, type TDigestOptions } from './sketch/t-digest.js'
export { type ItemType, TopK, type TopKInfo, type TopKOptions } from './sketch/top-k.js'
export { SKETCHES, type Sketch } from './sketch/window/maker.js'
export {
  SlidingWindow,
  type SlidingWindowInfo,
  type SlidingWindowOptions,
} from './sketch/window/sliding-window.js'
export { type MemoryStats, memoryStats } from './structure/memory-stats.js'
export { inStoredRow, newFields, patched, readPatch } from './vector/amend.js'
export { asStored, numberAt, tagsAt, textAt } from './vector/field-values.js'
export { filterText, filterTree, joined, optionalFilter } from './vector/filter.js'
export type * from './vector/filter-types.js'
export { type Fields, INDEX_OPTIONS, PAGE_CONTENT, settingsIn } from './vector/index-options.js'
export { keyOfText, keyText } from './vector/keys.js'
export type { Language } from './vector/languages.js'
export { metadataText } from './vector/metadata.js'
export { SEARCH_OPTIONS } from './vector/search-options.js'
export type * from './vector/text-types.js'
export type * from './vector/types.js'
export { readIndex, VectorIndex } from './vector/vector-index.js'
export { readVector, readVectors } from './vector/vectors.js'
