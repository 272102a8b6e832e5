import { Utf8, vectorFromArray } from 'apache-arrow'
import peers from 'bloom-filters'
import { BloomFilter as PeerBloom } from 'bloomfilter'
import { BloomFilter, CuckooFilter } from '../../dist/index.js'
import { loadWords, parsed } from '../datasets/words.js'
import { figure } from '../report/table.js'
import type { Settings } from '../settings.js'
import { type Contender, race } from './race.js'

const RATE = 0.01
const columns = ['Bits an item', 'False positives']

export function raceFilters({ share, rounds }: Settings): void {
  const words = loadWords(share)
  const column = vectorFromArray(words, new Utf8())
  const capacity = words.length
  const absent = parsed(words.slice(0, 100_000).map((word) => `${word}#`))
  const quality = (bits: number, has: (item: string) => boolean) => [
    bits / capacity,
    `${figure((100 * absent.filter(has).length) / absent.length)}%`,
  ]
  const ours =
    <Filter extends BloomFilter | CuckooFilter>(
      make: () => Filter,
      run: (filter: Filter) => unknown,
    ): Contender =>
    () => {
      const filter = make()
      return {
        run: () => run(filter),
        report: () => quality(8 * filter.info().bytes, (item) => filter.has(item)),
      }
    }
  const bloom =
    (options = {}) =>
    () =>
      new BloomFilter({ capacity, errorRate: RATE, scaling: false, ...options })
  const peerBloom = () => PeerBloom.withTargetError(capacity, RATE)
  const title = `${figure(capacity)} words, for a rate of 1%`

  race(
    `Bloom filter, adding ${title}`,
    { items: capacity, rounds, columns },
    {
      'bloomfilter add': () => {
        const filter = peerBloom()
        const run = () => {
          for (const word of words) filter.add(word)
        }
        return { run, report: () => quality(filter.m, (item) => filter.test(item)) }
      },
      add: ours(bloom(), (filter) => {
        for (const word of words) filter.add(word)
      }),
      'addMany(string[])': ours(bloom(), (filter) => filter.addMany(words)),
      'addMany(Arrow)': ours(bloom(), (filter) => filter.addMany(column)),
      'addMany(Arrow), redis layout': ours(bloom({ layout: 'redis' }), (filter) =>
        filter.addMany(column),
      ),
      'addMany(Arrow), grown from 100': ours(
        () => new BloomFilter(),
        (filter) => filter.addMany(column),
      ),
    },
  )

  const [theirs, filled] = [peerBloom(), bloom()()]
  for (const word of words) theirs.add(word)
  filled.addMany(words)
  race(
    'Bloom filter, finding them again',
    { items: capacity, rounds },
    {
      'bloomfilter test': () => ({ run: () => words.every((word) => theirs.test(word)) }),
      has: () => ({ run: () => words.every((word) => filled.has(word)) }),
      'hasMany(string[])': () => ({ run: () => filled.hasMany(words) }),
      'hasMany(Arrow)': () => ({ run: () => filled.hasMany(column) }),
    },
  )

  const cuckoo = () => new CuckooFilter({ capacity, errorRate: RATE, expansion: 0 })
  race(
    `Cuckoo filter, adding ${title}`,
    { items: capacity, rounds, columns },
    {
      'bloom-filters add': () => {
        const filter = peers.CuckooFilter.create(capacity, RATE)
        const run = () => {
          for (const word of words) filter.add(word)
        }
        // Its fingerprints are strings of hex digits. This counts four bits a digit.
        const bits = 4 * filter.fingerprintLength * filter.fullSize
        return { run, report: () => quality(bits, (item) => filter.has(item)) }
      },
      'addMany(string[])': ours(cuckoo, (filter) => filter.addMany(words)),
      'addMany(Arrow)': ours(cuckoo, (filter) => filter.addMany(column)),
    },
  )
}
