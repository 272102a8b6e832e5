// The API reference: one page for each entry point.

import ts from 'typescript'
import { Declarations, type Entry, nameOf } from './declarations.js'
import { sectionOf } from './sections.js'

const GROUPS: [string, ts.SymbolFlags][] = [
  ['Classes', ts.SymbolFlags.Class],
  ['Functions', ts.SymbolFlags.Function],
  ['Types', ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias],
]

const fileOf = ({ name }: Entry) => `${name.split('/').at(-1)}.md`

/** The anchor that GitHub and most editors give a heading. */
export function anchorOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-')
}

/** An example in a doc comment leaves out its imports and its connection, which a page must show. */
function runnable(example: string, entries: Entry[]): string {
  const imports = entries.flatMap(({ name, exports }) => {
    const used = exports
      .filter(({ flags }) => flags & ts.SymbolFlags.Value)
      .map(nameOf)
      .filter((word) => new RegExp(`(?<![.\\w])${word}[(.<]`).test(example))
    return used.length > 0 ? [`import { ${used.join(', ')} } from '${name}'\n`] : []
  })
  if (!/\bclient\b/.test(example)) return `${imports.join('')}\n${example}`
  const connect = 'const client = await createClient({ url: process.env.VALKEY_URL }).connect()'
  return `${imports.join('')}import { createClient } from 'redis'\n\n${connect}\n${example}await client.close()\n`
}

/** Each group of an entry's sections, by its title. `placed` has the symbols that have a section. */
function groupsOf(api: Declarations, entry: Entry, placed: Set<ts.Symbol>) {
  const supporting: ts.Symbol[] = []
  function write(symbol: ts.Symbol): [name: string, markdown: string] {
    const { markdown, named } = sectionOf(api, symbol)
    for (const other of named) {
      if (api.isExported(other) || placed.has(other)) continue
      placed.add(other)
      supporting.push(other)
    }
    return [nameOf(symbol), markdown]
  }
  const groups = GROUPS.map(([title, kind]) => ({
    title,
    sections: entry.exports.filter(({ flags }) => flags & kind).map(write),
  }))
  const sections = []
  // The list grows as it is read.
  for (const symbol of supporting) sections.push(write(symbol))
  groups.push({ title: 'Types that are not exported', sections: sections.sort() })
  return groups.filter(({ sections }) => sections.length > 0)
}

function pageOf(api: Declarations, entry: Entry, placed: Set<ts.Symbol>): string {
  const groups = groupsOf(api, entry, placed)
  const others = api.entries.filter((other) => other !== entry)
  const contents = groups.map(
    ({ title, sections }) =>
      `- ${title}: ${sections.map(([name]) => `{@link ${name}}`).join(', ')}`,
  )
  const text = [
    `# API reference: \`${entry.name}\``,
    '<!-- `npm run docs` writes this page from the doc comments in js/. Change those instead. -->',
    `The other entry points are ${others.map((one) => `[\`${one.name}\`](${fileOf(one)})`).join(', ')}. ` +
      'The [README](../../README.md#documentation) lists the guides. In signatures, `K` is the key type, ' +
      "`M` the metric, `Meta` the metadata's type and `F` the fields. " +
      '`ArrowVector`, `Table` and `Batch` are the `Vector`, `Table` and `RecordBatch` of apache-arrow.',
    contents.join('\n'),
    ...groups.flatMap(({ title, sections }) => [
      `## ${title}`,
      ...sections.map(([, body]) => body),
    ]),
  ].join('\n\n')
  const examples = /(?<=^```ts\n)[\s\S]*?(?=^```$)/gm
  return `${text.replace(examples, (example) => runnable(example, api.entries))}\n`
}

/** The text of each page, by its file's name. It throws if anything public has no doc comment. */
export function referencePages(root: string): Map<string, string> {
  const [api, placed] = [new Declarations(root), new Set<ts.Symbol>()]
  const pages = api.entries.map((entry) => [fileOf(entry), pageOf(api, entry, placed)] as const)

  function linked(file: string, text: string): string {
    return text.replace(/\{@link ([\w.]+)(?: (\w+))?\}/g, (_, target: string, label = target) => {
      // An interface's properties are rows of its table, and have no headings.
      for (const heading of [target, target.replace(/\..*/, '')]) {
        const has = ([, page]: readonly string[]) => page?.includes(`### ${heading}\n`)
        const [home] = [[file, text], ...pages].find(has) ?? []
        if (home) return `[\`${label}\`](${home === file ? '' : home}#${anchorOf(heading)})`
      }
      throw new Error(`${file} links to ${target}, which is not in the reference.`)
    })
  }
  return new Map(pages.map(([file, text]) => [file, linked(file, text)]))
}
