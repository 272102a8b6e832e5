// Reads the built package's declarations, which are what users' editors and compilers see.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

export type Declared =
  ts.ClassDeclaration | ts.FunctionDeclaration | ts.InterfaceDeclaration | ts.TypeAliasDeclaration

export interface Entry {
  /** As it is imported, such as `nearish/arrow`. */
  name: string
  exports: ts.Symbol[]
}

/** Types that only steer the compiler, and what they amount to for a reader. */
const PLAINER: Record<string, string> = {
  Bytes: 'Uint8Array',
  Checked: 'Filter',
  Given: 'Meta',
}

/** These describe apache-arrow's own objects, without depending on that package. */
const ARROW_SHAPES = ['ArrowVector', 'Batch']

export const nameOf = (symbol: ts.Symbol) => symbol.name.replace(/\$\d+$/, '')
export const declarationsOf = (symbol: ts.Symbol) => (symbol.declarations ?? []) as Declared[]

/** A node's doc comment, with its `{@link}` tags as they were written. */
export function commentOn(node: ts.Node): { text: string; example: string } {
  const raw = ts.getJSDocCommentsAndTags(node).find(ts.isJSDoc)?.getText() ?? ''
  const bare = raw.replace(/^\/\*\*|\*\/$/g, '').replace(/^ *\* ?/gm, '')
  const [text = '', example = ''] = bare.split('@example')
  return { text: text.trim().replace(/(?<!\n)\n(?!\n)/g, ' '), example: example.trim() }
}

export class Declarations {
  readonly entries: Entry[]
  readonly #checker: ts.TypeChecker
  readonly #exported: Set<ts.Symbol>

  constructor(root: string) {
    const manifest: { name: string; exports: Record<string, { require?: { types: string } }> } =
      JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
    const files = Object.entries(manifest.exports).flatMap(([subpath, { require }]) =>
      require ? [{ name: manifest.name + subpath.slice(1), path: join(root, require.types) }] : [],
    )
    const options = { module: ts.ModuleKind.NodeNext, lib: ['lib.es2023.d.ts'], types: [] }
    const host = ts.createCompilerHost(options, true)
    // The peers' types are only named, and reading them would take most of the time.
    const dist = join(root, 'dist').replaceAll('\\', '/')
    host.fileExists = (path) => path.startsWith(dist) && ts.sys.fileExists(path)
    const program = ts.createProgram({ rootNames: files.map(({ path }) => path), options, host })
    this.#checker = program.getTypeChecker()
    this.entries = files.map(({ name, path }) => {
      const file = program.getSourceFile(path)
      const module = file && this.#checker.getSymbolAtLocation(file)
      if (!module) throw new Error(`${path} is missing. Run \`npm run build\` first.`)
      const exports = this.#checker.getExportsOfModule(module).map((one) => this.#origin(one))
      return { name, exports: exports.sort((a, b) => (a.name < b.name ? -1 : 1)) }
    })
    this.#exported = new Set(this.entries.flatMap(({ exports }) => exports))
  }

  isExported(symbol: ts.Symbol): boolean {
    return this.#exported.has(symbol)
  }

  /** The package's own class, interface or alias that a name stands for. */
  resolve(name: ts.Node): ts.Symbol | undefined {
    const found = this.#checker.getSymbolAtLocation(name)
    const symbol = found && this.#origin(found)
    const kinds = ts.SymbolFlags.Class | ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias
    const isOwn = symbol?.declarations?.[0]?.getSourceFile().fileName.endsWith('.d.cts')
    return symbol && isOwn && symbol.flags & kinds ? symbol : undefined
  }

  /** The package's own types that a class or an interface extends directly. */
  basesOf(node: ts.Node): ts.Symbol[] {
    if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node)) return []
    const types = node.heritageClauses?.flatMap((clause) => [...clause.types]) ?? []
    return types.flatMap(({ expression }) => this.resolve(expression) ?? [])
  }

  /** A declaration or a type on one line. The documented types that it names go into `named`. */
  spell(node: ts.Node, named: Set<ts.Symbol>): string {
    return this.#spell(node, named)
      .replace(/\/\*\*[\s\S]*?\*\//g, '')
      .replace(/\s+/g, ' ')
      .replace(/(\?: [^;?]*?) \| undefined(?=[;,)])/g, '$1')
      .replace(/\bdeclare |;(?= }|$)/g, '')
      .replaceAll('"', "'")
      .trim()
  }

  #spell(node: ts.Node, named: Set<ts.Symbol>): string {
    if (ts.isTypeParameterDeclaration(node) && ts.isFunctionLike(node.parent)) return node.name.text
    if (ts.isTypeAliasDeclaration(node) && node.type.getText().includes('typeof '))
      return `type ${node.name.text} = ${this.#evaluate(node)}`
    if (ts.isIdentifier(node)) {
      const symbol = ARROW_SHAPES.includes(node.text) ? undefined : this.resolve(node)
      if (symbol && commentOn(declarationsOf(symbol)[0] as Declared).text) named.add(symbol)
      return node.text.replace(/\$\d+$/, '')
    }
    if (ts.isTypeReferenceNode(node)) {
      const symbol = this.resolve(node.typeName)
      const [declared] = symbol ? declarationsOf(symbol) : []
      const plainer = symbol && PLAINER[symbol.name]
      if (plainer) return plainer
      const isShorthand =
        declared && ts.isTypeAliasDeclaration(declared) && !declared.typeParameters
      if (isShorthand && !commentOn(declared).text) return this.#spell(declared.type, named)
    }
    const source = node.getSourceFile().text
    let [text, at] = ['', node.getStart()]
    node.forEachChild((child) => {
      text += source.slice(at, child.getStart()) + this.#spell(child, named)
      at = child.end
    })
    // These two parameters exist only for `Checked`.
    return (text + source.slice(at, node.end)).replace('<Q, G>(', '(')
  }

  /** Spells out a union that is derived from a constant. */
  #evaluate(alias: ts.TypeAliasDeclaration): string {
    const flags = ts.TypeFormatFlags.InTypeAlias | ts.TypeFormatFlags.NoTruncation
    const type = this.#checker.getTypeFromTypeNode(alias.type)
    const members = type.isUnion() ? type.types : [type]
    return members.map((one) => this.#checker.typeToString(one, undefined, flags)).join(' | ')
  }

  #origin(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol
  }
}
