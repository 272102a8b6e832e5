export type { Client } from './connection.js'
export { pullFilter, pushFilter } from './filters.js'
