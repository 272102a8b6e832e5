type Value = string | boolean | number

/** A `Date`, an ISO 8601 string, or milliseconds since 1970. */
export type Instant = Date | string | number

/** A key of any type of index. */
type AnyKey = string | number | bigint | Uint8Array

/** Tests of one field, all of which must hold. A row that lacks it passes `$ne` and `$nin`. */
export interface Condition<Equal = Value, Bound = number> {
  $eq?: Equal
  $ne?: Equal
  $gt?: Bound
  $gte?: Bound
  $lt?: Bound
  $lte?: Bound
  $in?: readonly Equal[]
  $nin?: readonly Equal[]
  $exists?: boolean
  $not?: Condition<Equal, Bound>
}

type Test<Equal, Bound = never> = Equal | Condition<Equal, Bound>

/** Fields with the value or the condition that each must meet. `$key` is the row's own key. */
export interface FilterObject {
  $and?: readonly FilterObject[]
  $or?: readonly FilterObject[]
  $not?: FilterObject
  [field: string]:
    | Test<Value, number>
    | Test<Instant, Instant>
    | Test<AnyKey>
    | FilterObject
    | readonly FilterObject[]
    | undefined
}

/** `{ genre: 'jazz', year: { $gte: 1960 } }`, or `'@genre:{jazz} @year:[1960 inf]'`. */
export type Filter = FilterObject | string

/** For each kind of field, what it may equal and what it may be compared with. */
interface Operands {
  tag: [string | boolean, never]
  number: [number, number]
  date: [Instant, Instant]
  text: [never, never]
}

type NameIn<Fields> = Fields extends unknown ? keyof Fields : never
type OperandsOf<Fields, Name> = Fields extends unknown
  ? Operands[Fields[Name & keyof Fields] & keyof Operands]
  : never

/** The filter objects that suit an index with these `Fields`. */
export type FilterOf<Fields> = {
  [Name in NameIn<Fields>]?: Test<OperandsOf<Fields, Name>[0], OperandsOf<Fields, Name>[1]>
} & {
  $key?: Test<AnyKey>
  $and?: readonly FilterOf<Fields>[]
  $or?: readonly FilterOf<Fields>[]
  $not?: FilterOf<Fields>
}

// Each of these is `never` unless every value of its type is sure to be refused. A value that is
// only known widely, such as a `Filter` or a `Condition`, may be right and so passes.

type ElementOf<List> = List extends readonly (infer Element)[] ? Element : never
type Misfit<Given, Wanted> = [Given] extends [never]
  ? never
  : true extends (Given extends Wanted ? true : false)
    ? never
    : 'wrong value'

type OperandFault<Given, Name, Wanted extends [unknown, unknown]> = Name extends '$eq' | '$ne'
  ? Misfit<Given, Wanted[0]>
  : Name extends '$in' | '$nin'
    ? Misfit<ElementOf<Given>, Wanted[0]>
    : Name extends '$gt' | '$gte' | '$lt' | '$lte'
      ? Misfit<Given, Wanted[1]>
      : Name extends '$exists' | '$not'
        ? never
        : 'unknown operator'

/** The properties that a value is sure to have. */
type Sure<Given> = {
  [Name in keyof Given]-?: object extends Pick<Given, Name> ? never : Name
}[keyof Given]

type TestFault<Given, Wanted extends [unknown, unknown]> = Misfit<
  Given extends Wanted[0]
    ? true
    : Given extends Value | bigint | Date | undefined | readonly unknown[]
      ? false
      : [{ [Name in Sure<Given>]: OperandFault<Given[Name], Name, Wanted> }[Sure<Given>]] extends [
            never,
          ]
        ? true
        : false,
  true
>

type EntryFault<Value, Name, Fields, Depth> = Name extends '$and' | '$or' | '$not'
  ? Depth extends `.${infer Left}`
    ? FilterFault<Name extends '$not' ? Value : ElementOf<Value>, Fields, Left>
    : never
  : Name extends '$key'
    ? TestFault<Value, [AnyKey, never]>
    : Name extends NameIn<Fields>
      ? TestFault<Value, OperandsOf<Fields, Name>>
      : 'unknown field'

/**
 * Looks as many levels into `$and`, `$or` and `$not` as `Depth` has dots. The compiler's work on a
 * filter whose type is a parameter grows exponentially with that.
 */
type FilterFault<Given, Fields, Depth = '...'> = Given extends string | undefined
  ? never
  : string extends keyof Given
    ? never
    : { [Name in Sure<Given>]: EntryFault<Given[Name], Name, Fields, Depth> }[Sure<Given>]

/**
 * What a call takes for a filter of the type `Given`. Where the index's `Fields` are known, a
 * misspelt field, an unknown operator or a value of the wrong type does not compile.
 *
 * A method passes its class's fields as the default of a type parameter of its own. They then play no
 * part in comparing two indexes' types, so that any index can stand for another, as it always could.
 */
export type Checked<Given, Fields> = string extends keyof Fields
  ? Filter
  : [FilterFault<Given, Fields>] extends [never]
    ? Given
    : FilterOf<Fields>
