export type Cell = string | number | undefined

/** Three significant digits, or all the whole ones. */
export function figure(value: number): string {
  const digits =
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 }
  return value.toLocaleString('en-US', digits)
}

export function ratio(ours: number | undefined, theirs: number | undefined): string | undefined {
  return ours && theirs ? `${figure(ours / theirs)} ×` : undefined
}

/** Prints Markdown that also lines up in a terminal. */
export function printTable(title: string, head: string[], body: Cell[][]): void {
  const text = (cell: Cell) => (typeof cell === 'number' ? figure(cell) : (cell ?? '–'))
  const rows = [head, ...body.map((row) => head.map((_, column) => text(row[column])))]
  const widths = head.map((_, column) =>
    Math.max(3, ...rows.map((row) => row[column]?.length ?? 0)),
  )
  const line = (row: string[]) => {
    const cells = widths.map((width, i) =>
      i === 0 ? row[i]?.padEnd(width) : row[i]?.padStart(width),
    )
    return `| ${cells.join(' | ')} |`
  }
  const rule = widths.map((width, i) => (i === 0 ? '-'.repeat(width) : ':'.padStart(width, '-')))
  console.log(`\n${title}\n\n${rows.toSpliced(1, 0, rule).map(line).join('\n')}`)
}
