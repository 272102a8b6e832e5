type Value = string | boolean | number

/** A point in time: a `Date`, an ISO 8601 string, or milliseconds since 1970. */
export type Instant = Date | string | number

/** A key of any type of index. */
type AnyKey = string | number | bigint | Uint8Array

/** Tests of one field, all of which must hold. */
export interface Condition<Equal = Value, Bound = number> {
  /** The field equals this value, or has it among its tags. */
  $eq?: Equal
  /** The opposite of `$eq`, so a row that lacks the field passes. */
  $ne?: Equal
  /** The number or date is greater than this. */
  $gt?: Bound
  /** The number or date is at least this. */
  $gte?: Bound
  /** The number or date is less than this. */
  $lt?: Bound
  /** The number or date is at most this. */
  $lte?: Bound
  /** The field equals any of these values. An empty list matches nothing. */
  $in?: readonly Equal[]
  /** The opposite of `$in`, so a row that lacks the field passes. */
  $nin?: readonly Equal[]
  /** Whether the row has the field. */
  $exists?: boolean
  /** The row fails this condition. */
  $not?: Condition<Equal, Bound>
}

type Test<Equal, Bound = never> = Equal | Condition<Equal, Bound>

/**
 * A filter as an object. Each other property names a field, and has the value or the
 * {@link Condition} that the field must meet. `$key` stands for the row's own key.
 */
export interface FilterObject {
  /** Every one of these filters matches. */
  $and?: readonly FilterObject[]
  /** At least one of these filters matches. */
  $or?: readonly FilterObject[]
  /** This filter does not match. */
  $not?: FilterObject
  [field: string]:
    | Test<Value, number>
    | Test<Instant, Instant>
    | Test<AnyKey>
    | FilterObject
    | readonly FilterObject[]
    | undefined
}

/**
 * A filter as an object, such as `{ genre: 'jazz', year: { $gte: 1960 } }`, or as a string, such as
 * `'@genre:{jazz} @year:[1960 inf]'`. Use an object for values that come from users.
 */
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

/**
 * The filter objects that suit an index with these `Fields`. Use it to type a filter that is kept
 * in a variable.
 */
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
 * From a union the compiler may infer only one member as `Given`, so the others pass as a `Filter`.
 */
export type Checked<Given, Fields> = string extends keyof Fields
  ? Filter
  : [FilterFault<Given, Fields>] extends [never]
    ? Given | Filter
    : FilterOf<Fields>
