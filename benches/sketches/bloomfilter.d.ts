declare module 'bloomfilter' {
  export class BloomFilter {
    static withTargetError(capacity: number, errorRate: number): BloomFilter
    /** Bits. */
    m: number
    add(item: string): void
    test(item: string): boolean
  }
}
