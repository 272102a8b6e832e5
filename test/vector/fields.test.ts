// How fields are found in metadata, and tags in a filter.

import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { refuses } from '../support/errors.js'

function indexOf(fields, rows) {
  const index = new VectorIndex({ dim: 1, algorithm: 'flat', fields })
  index.upsertMany(Object.entries(rows).map(([key, metadata]) => ({ key, vector: [1], metadata })))
  return index
}
const keys = (index, filter) =>
  index
    .search([1], { filter })
    .map((hit) => hit.key)
    .sort()

test('a dotted field is a path, unless the metadata has a property of that name', () => {
  const index = indexOf(
    { 'loc.pageNumber': 'number' },
    {
      nested: { loc: { pageNumber: 3 } },
      flat: { 'loc.pageNumber': 3, loc: { pageNumber: 4 } },
      converted: { loc: { toJSON: () => ({ pageNumber: 3 }) } },
      other: { loc: { pageNumber: 4 } },
      none: { loc: 'text' },
    },
  )
  expect(keys(index, '@loc.pageNumber:[3 3]')).toEqual(['converted', 'flat', 'nested'])
  expect(index.deleteWhere({ 'loc.pageNumber': { $ne: 3 } })).toBe(2)
})

test('a path goes through lists and through names with dots, and never into a prototype', () => {
  const fields = {
    'by.name': 'tag',
    'by.0.name': 'tag',
    'a.b.c': 'tag',
    'by.length': 'number',
    'by.constructor.name': 'tag',
  }
  const index = indexOf(fields, {
    row: { by: [{ name: 'ann' }, { name: ['bo'] }], 'a.b': { c: 'x' } },
  })
  const has = (name) => ({ [name]: { $exists: true } })
  const filters = [
    { 'by.name': 'bo' },
    { 'by.0.name': 'ann' },
    { 'a.b.c': 'x' },
    { 'by.0.name': 'bo' },
    has('by.length'),
    has('by.constructor.name'),
  ]
  expect(filters.map((filter) => keys(index, filter).length)).toEqual([1, 1, 1, 0, 0, 0])
})

test('a nested value that does not fit its field is refused', () => {
  for (const loc of [{ page: 'iv' }, [{ page: 1 }, { page: 2 }]])
    refuses(
      () => indexOf({ 'loc.page': 'number' }, { a: { loc } }),
      'INVALID_ARGUMENT',
      /metadata.loc.page must be a number/,
    )
})

test('a tag may be written in double quotes', () => {
  const tags = {
    mail: 'ann@example.com',
    marks: 'a|b}*',
    quoted: '"q"',
    partly: '"a" b',
    dollar: '$x',
    path: 'C:\\dir',
  }
  const index = indexOf(
    { t: 'tag' },
    Object.fromEntries(Object.entries(tags).map(([key, t]) => [key, { t }])),
  )
  expect(keys(index, '@t:{"ann@example.com"}')).toEqual(['mail'])
  expect(keys(index, '@t:{ "a|b}*" | "\\"q\\"" | "$x" }')).toEqual(['dollar', 'marks', 'quoted'])
  expect(keys(index, '@t:{"ann@"*}')).toEqual(['mail'])
  expect(keys(index, '@t:{"C:\\dir"}')).toEqual(['path'])
  expect(keys(index, '@t:{"a" b}')).toEqual(['partly'])
  expect([keys(index, { t: '"q"' }), keys(index, { t: 'q' })]).toEqual([['quoted'], []])
})

test('any text in quotes is that one tag', () => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\|{}*$ aé') })
  const property = fc.property(text, text, (a, b) => {
    const filter = `@t:{"${a.replace(/["\\]/g, '\\$&')}"}`
    expect(keys(indexOf({ t: 'tag' }, { a: { t: a }, b: { t: b } }), filter)).toEqual(
      a === b ? ['a', 'b'] : ['a'],
    )
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test.each([
  [{ at: new Date('never') }, /metadata.at .* invalid Date/],
  [{ list: [{ at: new Date(Number.NaN) }] }, /metadata.list.0.at .* invalid Date/],
  [{ a: { toJSON: () => ({ b: Number.NaN }) } }, /metadata.a.b .* NaN/],
  [{ a: [{ toJSON: () => undefined }] }, /metadata.a.0 .* undefined/],
  [{ toJSON: () => 'text' }, /toJSON gives must be a plain object/],
])('metadata that JSON would change without a word is refused (%#)', (metadata, message) => {
  refuses(() => indexOf({}, { a: metadata }), 'INVALID_ARGUMENT', message)
})
