/** The addon knows each by its place here. */
export const LANGUAGES = [
  'english',
  'none',
  'arabic',
  'danish',
  'dutch',
  'finnish',
  'french',
  'german',
  'greek',
  'hungarian',
  'italian',
  'norwegian',
  'portuguese',
  'romanian',
  'russian',
  'spanish',
  'swedish',
  'tamil',
  'turkish',
] as const

/** The language of the Snowball stemmer for text fields. `'none'` leaves words whole. */
export type Language = (typeof LANGUAGES)[number]
