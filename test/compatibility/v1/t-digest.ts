import type { Vector as ArrowVector } from 'apache-arrow'
import { TDigest, type TDigestInfo, type TDigestOptions } from 'nearish'

const [one, many] = [some<number>(), some<Iterable<number>>()]

is<TDigestOptions[]>([{}, { compression: maybe<number>(), maxBytes: maybe<number>() }])

const digest = new TDigest(maybe<TDigestOptions>())
is<number[]>([digest.count, digest.min, digest.max, digest.trimmedMean(one, one)])
is<void>(digest.add(one))
is<void>(digest.add(one, maybe<number>()))
is<void>(digest.addMany(some<Iterable<number> | Float64Array | ArrowVector>()))
is<[number, number[]]>([digest.quantile(one), digest.quantile(many)])
is<[number, number[]]>([digest.cdf(one), digest.cdf(many)])
is<[number, number[]]>([digest.rank(one), digest.rank(many)])
is<[number, number[]]>([digest.reverseRank(one), digest.reverseRank(many)])
is<[number, number[]]>([digest.byRank(one), digest.byRank(many)])
is<[number, number[]]>([digest.byReverseRank(one), digest.byReverseRank(many)])
is<{ mean: number; weight: number }[]>(digest.centroids())
is<void>(digest.merge(some<TDigest>()))
is<void>(digest.reset())
is<TDigestInfo>(digest.info())
is<Record<'compression' | 'count' | 'centroids' | 'buffered' | 'maxBytes' | 'bytes', number>>(
  some<TDigestInfo>(),
)
