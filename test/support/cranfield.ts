import { readFileSync } from 'node:fs'
import { join } from 'node:path'

export const CRANFIELD = new URL('../fixtures/cranfield/', import.meta.url)

/** The collection is not in the repository, so both lists are empty unless this folder is named. */
const folder = process.env.CRANFIELD

function lines(name) {
  if (!folder) return []
  const text = readFileSync(join(folder, `cranfield-${name}`), 'utf8').trim()
  return text.split('\n').map((line) => JSON.parse(line))
}

export const [documents, queries] = [lines('documents.jsonl'), lines('queries.jsonl')]

/** The mean nDCG@10 of one list of keys for each query. */
export function ndcg(rankings) {
  const gain = (keys, relevant) =>
    keys.slice(0, 10).reduce((sum, key, at) => sum + relevant.includes(key) / Math.log2(at + 2), 0)
  const each = queries.map(
    ({ relevant }, at) => gain(rankings[at], relevant) / gain(relevant, relevant),
  )
  return each.reduce((sum, value) => sum + value) / each.length
}
