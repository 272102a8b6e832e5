// The module's exports, typed. `crates/node/src/wasm` defines those that are not napi-rs's own.

/** A `WebAssembly.Module`. TypeScript declares that type only together with the whole DOM. */
export type WasmModule = object

/** A function of the module or of its host. Addresses pass as signed 32-bit numbers. */
export type Routine = (...numbers: number[]) => number

export interface Exports {
  memory: { readonly buffer: ArrayBuffer }
  __indirect_function_table: { get(index: number): Routine }
  __stack_pointer: { value: number }
  __data_end: { readonly value: number }
  napi_register_wasm_v1(env: number, exports: number): number
  nearish_start(high: number, low: number): void
  nearish_allocate(length: number): number
  nearish_free(address: number, length: number): void
  nearish_ring(address: number, length: number): void
  nearish_is_out_of_memory(): number
}

export type Imports = Record<string, (...numbers: never[]) => unknown>

declare const WebAssembly: {
  Module: {
    imports(module: WasmModule): { module: string; name: string }[]
  }
  Instance: new (module: WasmModule, imports: Record<string, Imports>) => { exports: Exports }
}

/** The module runs no code until it is called. Each import that is not `given` gets `otherwise`. */
export function link(module: WasmModule, given: Imports, otherwise: () => number): Exports {
  const imports: Record<string, Imports> = {}
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    imports[from] = { ...imports[from], [name]: given[name] ?? otherwise }
  }
  return new WebAssembly.Instance(module, imports).exports
}
