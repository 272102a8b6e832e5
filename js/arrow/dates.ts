// The columns of timestamps that an export has for its date fields, beside the metadata's JSON.

import * as arrow from 'apache-arrow'
import type { FieldKinds, Metadata } from '../internal.js'
import type { Column } from './columns.js'
import { millisecondsAt } from './instants.js'

export function dateFields(fields: FieldKinds, taken: readonly string[]): string[] {
  return Object.keys(fields).filter((name) => fields[name] === 'date' && !taken.includes(name))
}

export function dateColumns(
  rows: readonly { metadata?: Metadata }[],
  names: string[],
): Record<string, Column> {
  function column(name: string): Column {
    const [data, nullBitmap] = [
      new BigInt64Array(rows.length),
      new Uint8Array(8 * Math.ceil(rows.length / 64)),
    ]
    let nullCount = 0
    for (const [row, { metadata }] of rows.entries()) {
      const time = millisecondsAt(metadata, name)
      if (Number.isNaN(time)) nullCount++
      else {
        data[row] = BigInt(time)
        nullBitmap[row >> 3] = (nullBitmap[row >> 3] as number) | (1 << (row & 7))
      }
    }
    return arrow.makeData({
      type: new arrow.TimestampMillisecond('UTC'),
      length: rows.length,
      nullCount,
      nullBitmap,
      data,
    })
  }
  return Object.fromEntries(names.map((name) => [name, column(name)]))
}
