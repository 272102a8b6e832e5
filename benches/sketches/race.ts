import { median, timed } from '../clock.js'
import { type Cell, printTable, ratio } from '../report/table.js'

/** Makes a fresh sketch. Only the `run` that it gives is timed; `report` then looks at the sketch. */
export type Contender = () => { run(): unknown; report?(): Cell[] }

/** A contender that takes longer than this is timed once. */
const SLOW_SECONDS = 2

/** Times contenders in turn, and prints each beside the first. */
export function race(
  title: string,
  { items, rounds, columns = [] }: { items: number; rounds: number; columns?: string[] },
  contenders: Record<string, Contender>,
): void {
  const lanes = Object.entries(contenders).map(([name, make]) => ({
    name,
    make,
    times: [] as number[],
    cells: [] as Cell[],
    // Were all its sketches collected, V8 would drop the code that it has compiled for them.
    last: undefined as unknown,
  }))
  for (let round = 0; round < 6 * rounds + 1; round++) {
    for (const lane of lanes.filter(({ times }) => !times.some((time) => time > SLOW_SECONDS))) {
      const { run, report } = lane.make()
      lane.times.push(timed(run).seconds)
      lane.last = run
      if (round === 0) lane.cells = report?.() ?? []
    }
  }
  const peer = median(lanes[0]?.times ?? [])
  const rows = lanes.map(({ name, times, cells }) => [
    name,
    (1e9 * median(times)) / items,
    ratio(peer, median(times)),
    ...cells,
  ])
  printTable(title, ['', 'ns an item', 'Speed', ...columns], rows)
}
