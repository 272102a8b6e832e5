// `files.ts` for browsers and edge runtimes, which have none.

export const files = undefined
