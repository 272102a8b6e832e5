// Documents and queries for one schema, drawn from a seed. They stay clear of the differences from
// RediSearch that docs/valkey-search.md lists, each where it says so below.

import { seeded } from '../support/vectors.js'
import { blob } from './harness.js'

const words = (text) => text.split(' ')

const STOP_WORDS = words('the of und')
/** In RediSearch a phrase can span fields, and a stem can match in a NOSTEM field. So only `a` and `b` share words. */
const SHARED = words(
  'run runs running runner jump jumped jumping connect connected connection fly flies flying wing wings école Zoë x_1 a42 sci\\-fi',
)
const VOCABULARY = {
  a: SHARED,
  b: SHARED,
  prose: words('red blue cat cats sleeps sleeping'),
  raw: words('walked walking houses housing talks'),
}
const TAGS = ['jazz', 'Jazz', 'jazz rock', 'rock', 'rocket', 'r&b', 'a|b', 'École', '12', 'x-ray']
const NUMBERS = [-1e9, -2.5, -1, 0, 0.1, 1, 2, 3, 1959, 1e21]

const vectorOf = (algorithm, type, metric) =>
  `VECTOR ${algorithm} 6 TYPE ${type} DIM 3 DISTANCE_METRIC ${metric}`
const FIELDS = {
  a: 'TEXT WEIGHT 2 INDEXMISSING',
  b: 'TEXT INDEXEMPTY INDEXMISSING',
  prose: 'TEXT',
  raw: 'TEXT NOSTEM',
  genre: 'TAG INDEXEMPTY INDEXMISSING',
  code: 'TAG SEPARATOR ; CASESENSITIVE',
  n: 'NUMERIC INDEXMISSING',
  m: 'NUMERIC',
  rank: 'NUMERIC SORTABLE',
  v: `${vectorOf('FLAT', 'FLOAT32', 'L2')} INDEXMISSING`,
  half: vectorOf('FLAT', 'FLOAT16', 'IP'),
}

/** The words of FT.CREATE after the name. */
export function definition(type) {
  const path = (name) => (type === 'JSON' ? `$.${name} AS ${name}` : name)
  const schema = Object.entries(FIELDS).map(([name, options]) => `${path(name)} ${options}`)
  return `ON ${type} PREFIX 1 d: STOPWORDS 3 ${STOP_WORDS.join(' ')} SCHEMA ${schema.join(' ')}`
}

/** The bytes of small whole numbers as 16-bit floats. */
export function halves(numbers) {
  const bits = (number) => {
    const wide = blob(number).readUInt32LE()
    return number && ((wide >>> 16) & 0x8000) | (((wide & 0x7fffffff) >>> 13) - (112 << 10))
  }
  return Buffer.from(Uint16Array.from(numbers, bits).buffer)
}

export function generator(seed) {
  const random = seeded(seed)
  const below = (end) => Math.floor(random() * end)
  const oneOf = (choices) => choices[below(choices.length)]
  const some = (most, make) => Array.from({ length: 1 + below(most) }, make)
  const maybe = (share, text) => (random() < share ? text : '')
  // Whole numbers give both servers the same distances to the last digit.
  const point = () => [below(13) - 6, below(13) - 6, below(13) - 6]

  function sentence(field) {
    const word = () => (random() < 0.1 ? oneOf(STOP_WORDS) : oneOf(VOCABULARY[field]))
    const cased = (text) => (random() < 0.2 ? text.replace(/^[a-z]/, (c) => c.toUpperCase()) : text)
    return some(6, () => cased(word()) + oneOf([' ', ' ', ', ', '. ', '-', '\t']))
      .join('')
      .trim()
  }

  /** The command that writes the document `d:${id}`. */
  function write(type, id) {
    const isJson = type === 'JSON'
    const many = (make) => (isJson && random() < 0.3 ? some(3, make) : make())
    const genre = () => (random() < 0.1 ? '' : oneOf(TAGS))
    const values = {
      a: many(() => sentence('a')),
      b: random() < 0.1 ? '' : sentence('b'),
      prose: many(() => sentence('prose')),
      raw: sentence('raw'),
      genre: isJson ? many(genre) : some(3, genre).join(oneOf([',', ' , '])),
      code: some(2, () => oneOf([...TAGS, 'a,b'])).join(';'),
      n: many(() => oneOf(NUMBERS)),
      m: isJson && random() < 0.1 ? null : below(20),
      v: isJson ? (random() < 0.1 ? null : point()) : blob(point()),
      half: isJson ? point() : halves(point()),
    }
    const fields = [...Object.entries(values).filter(() => random() < 0.8), ['rank', id]]
    if (isJson) return ['JSON.SET', `d:${id}`, '$', JSON.stringify(Object.fromEntries(fields))]
    return ['HSET', `d:${id}`, ...fields.flat()]
  }

  /** The `words` of FT.SEARCH after the name. The `filter` alone needs only their `ending`. */
  function search() {
    const parameters = []
    const given = (value) => `$${parameters[parameters.push(`p${parameters.length}`, value) - 2]}`
    const escaped = (text) => text.replace(/[^\p{L}\d_]/gu, '\\$&')
    const plainOf = (field) => oneOf(VOCABULARY[field].filter((word) => /^[a-z]{4,}$/.test(word)))
    const word = (field, isScoped = true) =>
      oneOf([
        () => oneOf(VOCABULARY[field]),
        () => oneOf(VOCABULARY[field]),
        () => plainOf(field).toUpperCase(),
        () => given(plainOf(field)),
        () => `"${plainOf(field)}"`,
        () => `${plainOf(field).slice(0, 2 + below(3))}*`,
        // There, a suffix or an infix also matches stems.
        ...(field === 'raw' && isScoped
          ? [
              () => `*${plainOf(field).slice(-2 - below(2))}`,
              () => `*${plainOf(field).slice(1, 3)}*`,
            ]
          : []),
        () => `w'${plainOf(field).replace(/^(..).(.).*/, '$1?$2*')}'`,
        () => `%${plainOf(field).slice(0, -1)}q%`,
      ])()
    // There, a word that a phrase repeats need be in the text only once.
    const phrase = () => `"${[...new Set(some(4, () => oneOf(VOCABULARY.prose)))].join(' ')}"`
    const tag = () =>
      oneOf([
        () => escaped(oneOf(TAGS)),
        () => `"${oneOf(TAGS)}"`,
        () => given(oneOf(['jazz', 'Jazz', 'rock', '12'])),
        () => oneOf(['ja*', 'Ja*', 'rock*', '*ock', '*zz', '*ck*', "w'r?ck*'"]),
      ])()
    const number = () => (random() < 0.2 ? given(oneOf(NUMBERS)) : oneOf(NUMBERS))
    const numeric = () => oneOf(['n', 'm'])
    const textField = () => oneOf(Object.keys(VOCABULARY))
    const within = (field) => some(3, () => word(field)).join(oneOf([' ', '|', ' | ']))
    const leaf = () =>
      oneOf([
        // There, a bare pattern or parameter falls under the field or the negation before it.
        () => `(${word(textField(), false)})`,
        () => plainOf(textField()),
        (field = textField()) => `@${field}:${word(field)}`,
        (field = textField()) => `@${field}:(${within(field)})`,
        () => `@a|b:(${within('a')})`,
        () => `(${word('a')})=>{$weight: 2}`,
        () => `@a:(${oneOf(STOP_WORDS)} ${word('a')})`,
        () => maybe(0.5, '@prose:') + phrase(),
        () => `@${oneOf(['genre', 'code'])}:{${some(3, tag).join(oneOf(['|', ' | ']))}}`,
        () => '@genre:{""}',
        () => `ismissing(@${oneOf(['a', 'b', 'genre', 'n', 'v'])})`,
        () => `@${numeric()}:[${maybe(0.3, '(')}${number()} ${maybe(0.3, '(')}${number()}]`,
        () => `@${numeric()}:[${oneOf([`-inf ${number()}`, `${number()} +inf`, number()])}]`,
        () => `@${numeric()}${oneOf(['==', '!=', '>', ' >= ', '<', '<='])}${number()} `,
        () => `@v:[VECTOR_RANGE ${below(80)} ${given(blob(point()))}]`,
        () => `@half:[VECTOR_RANGE ${given(below(20))} ${given(halves(point()))}]`,
      ])()
    // There, a negation loses or gains a document if it holds a vector range, another negation or a
    // word of one field that another has too, or if it stands beside an optional word.
    const without = (pattern, make) => {
      for (;;) {
        const text = make()
        if (!pattern.test(text)) return text
      }
    }
    const negation = /(^|[ (])-[^\di]|VECTOR_RANGE|@[ab]|!=|~/
    const clause = (depth) =>
      depth === 0 || random() < 0.3
        ? leaf()
        : oneOf([
            () => `${clause(depth - 1)} ${clause(depth - 1)}`,
            () => `(${clause(depth - 1)} | ${clause(depth - 1)})`,
            () => `(${clause(depth - 1)} ${leaf()} | ${leaf()})`,
            () => `-(${without(negation, () => clause(depth - 1))})`,
            () => `(${without(negation, () => clause(depth - 1))} ~(${word('a')}))`,
          ])()
    // There, these are misread or lose documents when they are deep within others.
    const alone = ['*', '@b:""', `@prose:(${word('prose')} -${plainOf('prose')})`]
    const filter = random() < 0.06 ? oneOf(alone) : clause(2)
    const isNearest = random() < 0.15
    const k = 1 + below(12)
    const query = isNearest ? `(${filter})=>[KNN ${k} @v ${given(blob(point()))} AS far]` : filter
    const options = isNearest
      ? 'RETURN 1 far SORTBY far LIMIT 0 20'
      : oneOf([
          'NOCONTENT SORTBY rank LIMIT 0 1000',
          'NOCONTENT SORTBY rank LIMIT 0 1000 VERBATIM',
          `RETURN 3 rank code raw SORTBY rank DESC LIMIT ${below(5)} ${below(5)}`,
          // There, a phrase with FILTER matches nothing.
          `NOCONTENT SORTBY rank LIMIT 0 1000${query.includes('"') ? '' : ` FILTER rank ${below(40)} (70`}`,
          `NOCONTENT SORTBY rank INKEYS 3 d:${below(20)} d:${20 + below(20)} d:none`,
        ])
    const named = parameters.length > 0 ? ['PARAMS', parameters.length, ...parameters] : []
    const ending = [...named, 'DIALECT', 2]
    return { words: [query, ...words(options), ...ending], k: isNearest ? k : 0, filter, ending }
  }

  return { write, search, below }
}
