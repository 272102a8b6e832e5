import fc from 'fast-check'
import { VectorIndex } from 'nearish'
import { expect, test } from 'vitest'
import { refuses } from '../support/errors.js'
import { keysOf } from '../support/exact.js'

/** Each text is its own key. */
function indexOf(texts, language) {
  const index = new VectorIndex({ dim: 1, language, fields: { text: 'text' } })
  index.upsertMany(texts.map((text) => ({ key: text, vector: [1], metadata: { text } })))
  return index
}

test.each([
  ['english', 'FLUTTERING wing', 'Wings flutter', 'A winged shoe'],
  ['english', 'cafe', 'Le Café', 'cage'],
  ['english', 'naïve', 'naive', 'native'],
  ['english', 'résumé', 're\u0301sume\u0301s', 'result'],
  ['english', 'XR-2000', 'The XR-2000 jams', 'In 2000 the XR-3000 and XR-4000 came'],
  ['english', 'xr2000', 'The XR-2000 jams', 'XR-3000'],
  ['english', 'XR-2000', 'the xr2000 jams', 'the yr2000 jams'],
  ['english', 'ann.lee@mail.org', 'Write to <Ann.Lee@mail.org>.', 'lee.ann@mail.org'],
  ['english', '3.14', 'about 3.14 or so', '3 or 14'],
  ['english', 'C++', 'written in C++', 'in C'],
  ['english', 'pilot', 'the pilot’s seat', 'the pile'],
  ['english', 'to be or not to be', 'To be, or not to be', 'to do'],
  ['english', '北京', '我在北京大学学习', '京都在北方'],
  ['english', '猫', '我家的猫很可爱', '我家的狗很可爱'],
  ['english', '東京タワー', '昨日東京タワーに行きました', '京都の東にあるタワー'],
  ['english', 'ｶﾒﾗ', '新しいカメラを買った', 'メカ'],
  ['english', 'iphone', '新しいiPhoneを買った', 'phone'],
  ['english', '학교', '나는 학교에 갑니다', '교회'],
  ['english', 'ภาษา', 'ฉันเรียนภาษาไทย', 'ฉันกินข้าว'],
  ['german', 'haus strasse', 'Häuser der Straße', 'Hase'],
  ['french', 'cheval', 'les chevaux', 'les cheveux'],
  ['french', 'avion', "l'avion", 'avis'],
  ['spanish', 'informacion', 'la información', 'la formación'],
  ['russian', 'книга', 'много книг', 'князь'],
  ['turkish', 'istanbul', "İstanbul'da", 'Ankara'],
  ['arabic', 'كتاب', 'الكِتَاب', 'قلم'],
  ['none', 'running', 'Running late', 'run'],
])('in %s, %j finds %j before %j', (language, query, right, wrong) => {
  const [first, second] = indexOf([wrong, right], language).searchText(query)
  expect(first?.key).toBe(right)
  expect(first.score).toBeGreaterThan(second?.score ?? 0)
})

test("the language 'none' leaves words whole", () => {
  expect(indexOf(['run'], 'none').searchText('running')).toEqual([])
  refuses(() => indexOf([], 'klingon'), 'INVALID_ARGUMENT', /language.*english/)
})

test('a query has no syntax', () => {
  const index = indexOf(['red fox', 'red hen', 'blue jay'])
  for (const query of ['"red fox"', 'red -fox', '+red (fox*', '@x:{red} | fox\\', 'red\0fox\ud800'])
    expect(index.searchText(query)).toEqual(index.searchText('red fox'))
  expect(keysOf(index.searchText('jay AND NOT hen')).sort()).toEqual(['blue jay', 'red hen'])
  for (const query of ['', ' ', '*', '""', '\u0301']) expect(index.searchText(query)).toEqual([])
})

test('huge queries and texts work, up to a stated limit', () => {
  const index = indexOf(['red fox'])
  const many = Array.from({ length: 100_000 }, (_, at) => `w${at}`).join(' ')
  index.upsert({ key: 'many', vector: [1], metadata: { text: `${many} ${'z'.repeat(1e6)}` } })
  expect(keysOf(index.searchText(`${many} fox`))).toEqual(['many', 'red fox'])
  expect(keysOf(index.searchText('z'.repeat(2e6)))).toEqual(['many'])
  refuses(() => index.searchText('a'.repeat(2 ** 24)), 'LIMIT_EXCEEDED', /text must be at most/)
  const row = { key: 'many', vector: [1], metadata: { text: 'a '.repeat(3_000_001) } }
  refuses(() => index.upsert(row), 'LIMIT_EXCEEDED', /"text" takes at most 3000000 terms/)
  expect(keysOf(index.searchText('w7'))).toEqual(['many'])
})

test('any text that has a word is found by itself, and by nothing once it is deleted', () => {
  const index = indexOf(['0'])
  const check = (text) => {
    index.upsert({ key: 'a', vector: [1], metadata: { text } })
    const hasWords = index.count({ text: { $exists: true } }) === 2
    expect(keysOf(index.searchText(text)).includes('a')).toBe(hasWords)
    expect(hasWords || !/[a-z0-9]/i.test(text)).toBe(true)
    index.delete('a')
    expect(keysOf(index.searchText(text))).not.toContain('a')
  }
  const texts = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: 'grapheme' }),
    fc.string(),
  )
  fc.assert(fc.property(texts, check), { seed: 1, numRuns: 1500 })
})
