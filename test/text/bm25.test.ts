import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { seeded } from '../support/vectors.js'

/** Each row's score, from the definition. A row is its words in each field. */
function naiveScores(rows, fields, query) {
  const all = [...rows.values()]
  const most = (test) =>
    Math.max(...fields.map((field) => all.filter((row) => test(row[field] ?? [])).length))
  const wordsOf = (row) => fields.flatMap((field) => row[field] ?? [])
  const count = most((words) => words.length > 0)
  const average = all.flatMap(wordsOf).length / count
  const rarities = query.map((term) => {
    const having = most((words) => words.includes(term))
    return Math.log(1 + (count - having + 0.5) / (having + 0.5))
  })
  const scoreOf = (words) =>
    query.reduce((sum, term, at) => {
      const times = words.filter((word) => word === term).length
      return (
        sum +
        (rarities[at] * times * 2.2) / (times + 1.2 * (0.25 + (0.75 * words.length) / average))
      )
    }, 0)
  return new Map([...rows].map(([key, row]) => [key, scoreOf(wordsOf(row))]))
}

test.each([1, 2, 3, 4, 5, 6])(
  'scores are those of BM25 through updates and deletes, seed %i',
  (seed) => {
    const random = seeded(seed)
    const draw = (range) => Math.floor(random() * range)
    const pick = (list) => list[draw(list.length)]
    const words = (most) =>
      Array.from({ length: draw(most + 1) }, () => `w${Math.floor(400 ** random())}`)
    const keys = seed % 2 ? 60 : 1800
    const newRow = () => ({
      title: words(4),
      body: words(30),
      shelf: `s${draw(3)}`,
      box: `b${draw(40)}`,
    })
    const metadataOf = (row) => ({ ...row, title: row.title.join(' '), body: row.body.join(', ') })
    const rows = new Map()
    let index = new VectorIndex({
      dim: 1,
      algorithm: 'flat',
      keyType: 'number',
      fields: { title: 'text', shelf: 'tag', box: 'tag', body: 'text' },
    })
    const upsert = (count) => {
      const batch = Array.from({ length: count }, () => [draw(keys), newRow()])
      index.upsertMany(batch.map(([key, row]) => ({ key, vector: [1], metadata: metadataOf(row) })))
      for (const [key, row] of batch) rows.set(key, row)
    }
    const deleteWhere = (field, value) => {
      index.deleteWhere({ [field]: value })
      for (const [key, row] of rows) if (row[field] === value) rows.delete(key)
    }
    const writes = [
      () => upsert(1),
      () => upsert(draw(keys)),
      (key) => expect(index.delete(key)).toBe(rows.delete(key)),
      (key) => {
        const body = words(30)
        if (index.updateMetadata(key, { body: body.length > 0 ? body : null }))
          rows.get(key).body = body
      },
      (key) => {
        index.upsert({ key, vector: [1] })
        rows.set(key, {})
      },
      () => deleteWhere('shelf', `s${draw(3)}`),
      () => deleteWhere('box', `b${draw(40)}`),
      () => {
        index = VectorIndex.fromBytes(index.toBytes())
      },
    ]
    upsert(2 * keys)
    for (let step = 0; step < 90; step++) {
      pick(writes)(draw(keys))
      const [fields, query, k] = [
        pick([['body'], ['title'], ['title', 'body']]),
        words(9),
        pick([1, 3, 10, 5000]),
      ]
      const filter = pick([{}, {}, { shelf: 's1' }, { box: 'b7' }])
      const groupBy = pick([undefined, undefined, 'box'])
      const scores = naiveScores(rows, fields, query)
      const seen = new Set()
      const expected = [...scores]
        .filter(
          ([key, score]) =>
            score > 0 && Object.keys(filter).every((name) => rows.get(key)[name] === filter[name]),
        )
        .sort((a, b) => b[1] - a[1])
        .filter(([key]) => seen.size < seen.add(rows.get(key)[groupBy] ?? key).size)
        .slice(0, k)
      const hits = index.searchText(query.join(' '), { k, fields, filter, groupBy })
      const errors = hits.map(
        ({ key, score }, at) =>
          Math.abs(score - scores.get(key)) + Math.abs(score - expected[at]?.[1]),
      )
      expect(new Set(hits.map(({ key }) => key)).size).toBe(expected.length)
      expect(Math.max(0, ...errors)).toBeLessThan(1e-9)
    }
  },
)
