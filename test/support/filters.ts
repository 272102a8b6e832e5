// Random filters, and what they should match by plain JavaScript.

import fc from 'fast-check'

export const FIELDS = { tag: 'tag', 'odd name:}': 'tag', n: 'number' }
export const TAGS = [
  'x|y',
  'x,y',
  'x',
  'X',
  'x}',
  "it's",
  '__proto__',
  '',
  ' x ',
  'xy*',
  'xyz',
  '\\',
  '""',
  'é😀',
  '=>',
  'true',
]

const tag = fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...TAGS) }, fc.boolean())
const number = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.constantFrom(0.1, 1700000000001, 1700000000002, -1e300),
)

export const metadata = fc.record(
  {
    tag: fc.oneof(tag, fc.array(fc.constantFrom(...TAGS), { maxLength: 3 })),
    'odd name:}': tag,
    n: number,
  },
  { requiredKeys: [], noNullPrototype: true },
)

function condition(value, more = {}) {
  const list = fc.array(value, { maxLength: 20 })
  const tests = Object.entries({
    $eq: value,
    $ne: value,
    $in: list,
    $nin: list,
    $exists: fc.boolean(),
    ...more,
  })
  const one = fc.oneof(
    ...tests.map(([operator, operand]) => operand.map((given) => ({ [operator]: given }))),
  )
  return fc.oneof(
    value,
    one,
    fc.tuple(one, one).map(([a, b]) => ({ ...a, ...b })),
    one.map(($not) => ({ $not })),
  )
}

const bound = fc.oneof(number, fc.constantFrom(1 / 0, -1 / 0))
const leaf = fc.oneof(
  fc.record({ tag: condition(tag) }),
  fc.record({ 'odd name:}': condition(tag) }),
  fc.record({ n: condition(number, { $gt: bound, $gte: bound, $lt: bound, $lte: bound }) }),
)

export const { filter } = fc.letrec((tie) => {
  const parts = fc.array(tie('filter'), { minLength: 1, maxLength: 3 })
  const branches = [
    fc.record({ $and: parts }),
    fc.record({ $or: parts }),
    fc.record({ $not: tie('filter') }),
  ]
  return { filter: fc.oneof({ maxDepth: 3 }, { weight: 3, arbitrary: leaf }, ...branches) }
})

function meets(values, condition) {
  const has = (wanted) => values.some((value) => String(value) === String(wanted))
  if (typeof condition !== 'object') return has(condition)
  const tests = {
    $eq: has,
    $ne: (wanted) => !has(wanted),
    $in: (list) => list.some(has),
    $nin: (list) => !list.some(has),
    $exists: (wanted) => values.length > 0 === wanted,
    $not: (inner) => !meets(values, inner),
    $gt: (end) => values[0] > end,
    $gte: (end) => values[0] >= end,
    $lt: (end) => values[0] < end,
    $lte: (end) => values[0] <= end,
  }
  return Object.entries(condition).every(([operator, operand]) => tests[operator](operand))
}

export function matches(filter, metadata) {
  return Object.entries(filter).every(([name, value]) => {
    if (name === '$and') return value.every((part) => matches(part, metadata))
    if (name === '$or') return value.some((part) => matches(part, metadata))
    return name === '$not'
      ? !matches(value, metadata)
      : meets([metadata?.[name] ?? []].flat(), value)
  })
}
