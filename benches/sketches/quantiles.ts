import peer from 'tdigest'
import { TDigest } from '../../dist/index.js'
import { gaussian, seeded } from '../datasets/random.js'
import { figure } from '../report/table.js'
import type { Settings } from '../settings.js'
import { type Contender, race } from './race.js'

const QUANTILES = [0.5, 0.99, 0.999]

export function raceQuantiles({ share, rounds }: Settings): void {
  const random = seeded(1)
  const values = Float64Array.from({ length: 1e6 * share }, () => Math.exp(gaussian(random)))
  const sorted = values.toSorted()
  const errors = (quantile: (q: number) => number) =>
    QUANTILES.map((q) => {
      const estimate = quantile(q)
      return Math.abs(sorted.findIndex((value) => value >= estimate) / sorted.length - q).toFixed(6)
    })
  const ours =
    (fill: (digest: TDigest) => void): Contender =>
    () => {
      const digest = new TDigest()
      const run = () => [fill(digest), digest.quantile(0.5)]
      return { run, report: () => [digest.info().centroids, ...errors((q) => digest.quantile(q))] }
    }
  const columns = ['Centroids', ...QUANTILES.map((q) => `Rank error at ${q}`)]
  race(
    `t-digest of ${figure(values.length)} log-normal values`,
    { items: values.length, rounds, columns },
    {
      'tdigest push': () => {
        const digest = new peer.TDigest()
        const run = () => {
          for (let i = 0; i < values.length; i++) digest.push(values[i] as number)
          return digest.percentile(0.5)
        }
        return { run, report: () => [digest.size(), ...errors((q) => digest.percentile(q))] }
      },
      add: ours((digest) => {
        for (let i = 0; i < values.length; i++) digest.add(values[i] as number)
      }),
      addMany: ours((digest) => digest.addMany(values)),
    },
  )
}
