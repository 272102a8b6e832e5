// The Markdown for one class, function or type. Its links are left as `{@link Name.member}`.

import ts from 'typescript'
import {
  commentOn,
  type Declarations,
  type Declared,
  declarationsOf,
  nameOf,
} from './declarations.js'

type Member = ts.ClassElement | ts.TypeElement

export interface Section {
  markdown: string
  /** The types that it mentions, which need sections too. */
  named: Set<ts.Symbol>
}

const code = (text: string) => `\`${text}\``
const linkTo = (symbol: ts.Symbol) => `{@link ${nameOf(symbol)}}`
const paragraphs = (...parts: (string | false)[]) => parts.filter(Boolean).join('\n\n')
const memberName = (member: Member) => member.name?.getText().replace(/[[\]]/g, '')

function membersOf(node: Declared): Member[] {
  if (!('members' in node)) return []
  const isPrivate = (member: Member) =>
    memberName(member) === '#private' ||
    ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private
  return [...node.members].filter((member) => !isPrivate(member))
}

class Writer {
  readonly named = new Set<ts.Symbol>()

  constructor(
    readonly api: Declarations,
    readonly symbol: ts.Symbol,
    readonly node: Declared,
  ) {}

  write(): string {
    const { node, symbol } = this
    const heading = `### ${nameOf(symbol)}`
    if (ts.isClassDeclaration(node)) return paragraphs(heading, this.#class(node))
    if (ts.isInterfaceDeclaration(node)) return paragraphs(heading, this.#interface(node))
    return paragraphs(heading, this.#described(declarationsOf(symbol), this.#prose(node)))
  }

  /** A class or an interface, and then all that it extends. */
  #lineage(node: Declared): Declared[] {
    const bases = this.api.basesOf(node).flatMap(declarationsOf)
    return [node, ...bases.flatMap((base) => this.#lineage(base))]
  }

  /** The doc comment of `node`, or of the member that it overrides. */
  #prose(node: Declared | Member): string {
    const inherited = this.#lineage(this.node).flatMap(membersOf)
    const twins = inherited.filter((other) => memberName(other) === node.name?.getText())
    const { text, example } = [node, ...twins].map(commentOn).find(({ text }) => text) ?? {}
    if (!text) throw new Error(`${node.name?.getText()} in ${this.symbol.name} has no doc comment.`)
    const qualified = text.replace(/\{@link (\w+)\}/g, (link, name) => {
      const owner = this.#lineage(this.node).find((one) =>
        membersOf(one).some((member) => memberName(member) === name),
      )
      return owner ? `{@link ${owner.name?.text}.${name} ${name}}` : link
    })
    return paragraphs(qualified, !!example && `\`\`\`ts\n${example}\n\`\`\``)
  }

  /** Signatures, their description, and links to the interfaces in them. */
  #described(nodes: readonly ts.Node[], prose: string): string {
    const named = new Set<ts.Symbol>()
    const lines = nodes.map((node) => code(this.api.spell(node, named)))
    for (const symbol of named) this.named.add(symbol)
    const see = [...named].filter((one) => one.flags & ts.SymbolFlags.Interface).map(linkTo)
    return paragraphs(...lines, prose, see.length > 0 && `See ${see.join(', ')}.`)
  }

  #header(node: ts.ClassDeclaration | ts.InterfaceDeclaration, bases: string[]): string {
    const parameters = node.typeParameters?.map((one) => this.api.spell(one, this.named))
    const kind = ts.isClassDeclaration(node) ? 'class' : 'interface'
    const name = nameOf(this.symbol) + (parameters ? `<${parameters.join(', ')}>` : '')
    return code(`${kind} ${name}${bases.length > 0 ? ` extends ${bases.join(', ')}` : ''}`)
  }

  #class(node: ts.ClassDeclaration): string {
    const extended = node.heritageClauses?.[0]?.types.map((one) => this.api.spell(one, this.named))
    const bases = this.#lineage(node).slice(1)
    const links = bases.map((base) => `{@link ${base.name?.text}}`).join(' and ')
    const names = new Set(membersOf(node).map(memberName))
    const members = [...names].map((name) => {
      const overloads = membersOf(node).filter((member) => memberName(member) === name)
      const first = overloads[0] as Member
      const prose = name || commentOn(first).text ? this.#prose(first) : ''
      const title = name ? `${nameOf(this.symbol)}.${name}` : `new ${nameOf(this.symbol)}`
      return paragraphs(`#### ${title}`, this.#described(overloads, prose))
    })
    return paragraphs(
      this.#header(node, extended ?? []),
      this.#prose(node),
      links && `It also has the members of ${links}.`,
      ...members,
    )
  }

  /** A base that users cannot import is folded in, so that they find all its properties here. */
  #interface(node: ts.InterfaceDeclaration): string {
    const [members, bases, named] = [[] as Member[], [] as string[], new Set<ts.Symbol>()]
    const gather = (one: ts.InterfaceDeclaration) => {
      members.push(...one.members.filter((member) => member.name))
      for (const base of one.heritageClauses?.[0]?.types ?? []) {
        const symbol = this.api.resolve(base.expression)
        if (symbol && !this.api.isExported(symbol))
          declarationsOf(symbol).filter(ts.isInterfaceDeclaration).forEach(gather)
        else bases.push(this.api.spell(base, named))
      }
    }
    gather(node)
    for (const symbol of named) this.named.add(symbol)
    const others = [...named].filter((one) => one.name !== 'Filter').map(linkTo)
    const rows = members.map((member) => {
      const cells = [code(this.api.spell(member, this.named)), this.#prose(member)]
      return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`
    })
    return paragraphs(
      this.#header(node, bases),
      this.#prose(node),
      others.length > 0 && `It also has properties of ${others.join(' and ')}.`,
      rows.length > 0 && ['| Property | Description |', '| --- | --- |', ...rows].join('\n'),
    )
  }
}

export function sectionOf(api: Declarations, symbol: ts.Symbol): Section {
  const writer = new Writer(api, symbol, declarationsOf(symbol)[0] as Declared)
  return { markdown: writer.write(), named: writer.named }
}
