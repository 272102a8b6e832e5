type Value = string | boolean | number

/** Tests of one field, all of which must hold. A row that lacks it passes `$ne` and `$nin`. */
export interface Condition {
  $eq?: Value
  $ne?: Value
  $gt?: number
  $gte?: number
  $lt?: number
  $lte?: number
  $in?: readonly Value[]
  $nin?: readonly Value[]
  $exists?: boolean
  $not?: Condition
}

/** Fields with the value or the condition that each must meet. */
export interface FilterObject {
  $and?: readonly FilterObject[]
  $or?: readonly FilterObject[]
  $not?: FilterObject
  [field: string]: Value | Condition | FilterObject | readonly FilterObject[] | undefined
}

/** `{ genre: 'jazz', year: { $gte: 1960 } }`, or `'@genre:{jazz} @year:[1960 inf]'`. */
export type Filter = FilterObject | string
