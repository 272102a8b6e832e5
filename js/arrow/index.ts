export { fromArrow, toArrow } from './export.js'
export { type ArrowImportOptions, indexFromArrow, upsertArrow } from './import.js'
export { searchArrow } from './search.js'
export type { ArrowSource } from './source.js'
