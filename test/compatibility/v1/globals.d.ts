// The programs in this folder use all that version 1 declared. They are compiled, and never run.
// If one stops compiling, so does a user's program: correct the package, and leave them as they are.

/** Stands for any value of a type, so that a parameter which takes less than all of it fails. */
declare function some<Type>(): Type

/** Stands for a variable of a declared type, so that a result which has been widened fails. */
declare function is<Type>(value: Type): void

/** Stands for an option, which may be given as `undefined`. */
declare function maybe<Type>(): Type | undefined
