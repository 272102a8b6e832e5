// One field of many rows, as the column that the addon takes.

import type { FieldColumn } from '../../native/binding.js'
import { Packer } from '../binding/packer.js'
import { numberAt, tagsAt, textAt } from './field-values.js'
import type { Fields } from './index-options.js'
import type { FieldKind } from './types.js'

export interface FieldPacker {
  add(metadata: unknown): void
  finish(): FieldColumn
}

function numberPacker(field: string, kind: FieldKind): FieldPacker {
  const numbers: number[] = []
  return {
    add: (metadata) => numbers.push(numberAt(metadata, field, kind)),
    finish: () => ({ numbers: new Float64Array(numbers) }),
  }
}

function tagPacker(field: string): FieldPacker {
  const tags = new Packer(1)
  const starts = [0]
  return {
    add(metadata) {
      for (const tag of tagsAt(metadata, field)) tags.add(tag)
      starts.push(tags.count)
    },
    finish: () => ({ tags: tags.finish(), starts: new Uint32Array(starts) }),
  }
}

function textPacker(field: string): FieldPacker {
  const texts = new Packer(1)
  return {
    add: (metadata) => texts.add(textAt(metadata, field)),
    finish: () => ({ texts: texts.finish() }),
  }
}

export function fieldPacker(field: string, kind: FieldKind): FieldPacker {
  if (kind === 'text') return textPacker(field)
  return kind === 'tag' ? tagPacker(field) : numberPacker(field, kind)
}

export function fieldPackers(fields: Fields): FieldPacker[] {
  return Array.from(fields, ([name, kind]) => fieldPacker(name, kind))
}
