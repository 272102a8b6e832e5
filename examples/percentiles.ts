// Latency percentiles for each minute and for the whole hour, without keeping the latencies.

import { TDigest } from 'nearish'

const hour = new TDigest()
for (let minute = 0; minute < 60; minute++) {
  const latencies = new TDigest()
  for (let request = 0; request < 10_000; request++)
    latencies.add(20 - 15 * Math.log(1 - Math.random()))
  if (minute % 20 === 0)
    console.log(`minute ${minute}: p99 ${latencies.quantile(0.99).toFixed(0)} ms`)
  hour.merge(latencies)
  latencies.close()
}
const [p50, p99] = hour.quantile([0.5, 0.99]).map(Math.round)
console.log(
  `hour: p50 ${p50} ms, p99 ${p99} ms, ${(100 * hour.cdf(100)).toFixed(1)}% within 100 ms`,
)
