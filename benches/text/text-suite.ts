// Text and hybrid search beside the engines that Node programs use for them.

import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { loadPassages } from '../datasets/passages.js'
import { figure, printTable, ratio } from '../report/table.js'
import type { Settings } from '../settings.js'
import { ENGINES, HYBRID } from './engines.js'
import type { Measures } from './measure.js'

const MEASURE = fileURLToPath(new URL('measure.ts', import.meta.url))

function measure(name: string, mode: string, { share, rounds }: Settings): Measures {
  const words = ['--max-old-space-size=8192', MEASURE, name, mode, String(share), String(rounds)]
  const output = execFileSync(process.execPath, [...process.execArgv, ...words], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  return JSON.parse(output)
}

export function textSuite(settings: Settings): void {
  // What making the data leaves behind must not count as an engine's memory.
  loadPassages(settings.share)
  for (const [mode, all] of Object.entries({ text: Object.keys(ENGINES), hybrid: HYBRID })) {
    const names = settings.peers ? all : all.slice(0, 1)
    const results = names.map((name) => measure(name, mode, settings))
    const [ours] = results
    printTable(
      `The best 10 of ${figure(ours?.passages ?? 0)} passages by ${mode} search`,
      ['Engine', 'Name, µs', 'Ratio', 'Sentence, µs', 'Ratio', 'Hits', 'Build, s', 'Memory, MB'],
      results.map((own, at) => [
        names[at],
        own.names,
        ratio(own.names, ours?.names),
        own.sentences,
        ratio(own.sentences, ours?.sentences),
        own.hits,
        own.seconds,
        own.megabytes,
      ]),
    )
  }
}
