import { Utf8, vectorFromArray } from 'apache-arrow'
import peers from 'bloom-filters'
import { CountMinSketch, type Items, TopK } from '../../dist/index.js'
import { tally, zipf } from '../datasets/random.js'
import { parsed, rankedWords } from '../datasets/words.js'
import { figure } from '../report/table.js'
import type { Settings } from '../settings.js'
import { type Contender, race } from './race.js'

const [WIDTH, DEPTH, K] = [2000, 7, 100]

export function raceCounters({ share, rounds }: Settings): void {
  const stream = parsed(zipf(rankedWords(share), 1e6 * share))
  const column = vectorFromArray(stream, new Utf8())
  const counts = tally(stream)
  const title = `${figure(stream.length)} Zipf draws from the words`

  const excess = (estimate: (item: string) => number) =>
    counts.slice(0, 1000).reduce((sum, [item, count]) => sum + estimate(item) - count, 0) / 1000
  const countMin =
    (items: Items): Contender =>
    () => {
      const sketch = new CountMinSketch({ width: WIDTH, depth: DEPTH })
      return {
        run: () => sketch.addMany(items),
        report: () => [sketch.info().bytes, excess((item) => sketch.estimate(item))],
      }
    }
  race(
    `Count-min of ${WIDTH} × ${DEPTH}, ${title}`,
    { items: stream.length, rounds, columns: ['Bytes', 'Mean excess'] },
    {
      'bloom-filters update': () => {
        const sketch = new peers.CountMinSketch(WIDTH, DEPTH)
        const run = () => {
          for (const item of stream) sketch.update(item)
        }
        return { run, report: () => [8 * WIDTH * DEPTH, excess((item) => sketch.count(item))] }
      },
      'addMany(string[])': countMin(stream),
      'addMany(Arrow)': countMin(column),
    },
  )

  const found = (listed: string[]) =>
    counts.slice(0, K).filter(([item]) => listed.includes(item)).length
  const topK =
    (items: Items): Contender =>
    () => {
      const top = new TopK({ k: K })
      return {
        run: () => top.addMany(items),
        report: () => [top.info().bytes, found(top.list().map(({ item }) => item))],
      }
    }
  race(
    `Top ${K} of ${title}`,
    { items: stream.length, rounds, columns: ['Bytes', 'Found'] },
    {
      'bloom-filters add': () => {
        const top = new peers.TopK(K, 0.001, 0.99)
        const run = () => {
          for (const item of stream) top.add(item)
        }
        const bytes = 8 * top._sketch.columns * top._sketch.rows
        return { run, report: () => [bytes, found(top.values().map(({ value }) => value))] }
      },
      'addMany(string[])': topK(stream),
      'addMany(Arrow)': topK(column),
    },
  )
}
