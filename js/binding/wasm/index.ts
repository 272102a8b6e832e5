// The WebAssembly module, made to look like the native addon.

import type * as Binding from '../../../native/binding.js'
import { bellFor } from './bell.js'
import { type External, Externals } from './externals.js'
import { Frame } from './frame.js'
import type { WasmModule } from './instance.js'
import { type JobCalls, jobCalls } from './jobs.js'
import { Machine } from './machine.js'
import { type Host, nodeApi } from './node-api.js'
import { type Files, type SnapshotCalls, Snapshots } from './snapshots.js'

/** The module's own calls, which the host builds some of the addon's on. */
type Calls = JobCalls &
  SnapshotCalls &
  Record<'structureClose' | 'structureReportMemory', (handle: External) => void>

/** Edge runtimes refuse `crypto` while a program starts. */
const randomWord = () => Math.random() * 2 ** 32

function register({ machine, frame }: Host): Calls {
  machine.run((exports) => {
    exports.nearish_start(randomWord(), randomWord())
    for (const [name, announce] of Object.entries(exports)) {
      if (name.startsWith('__napi_register__')) announce()
    }
  })
  const calls = {}
  frame.call(machine.exports.napi_register_wasm_v1, 1, [calls])
  return calls as Calls
}

/** Starts an instance of the module. Without `files`, `save` and `load` are refused. */
export function instantiate(module: WasmModule, files?: Files): typeof Binding {
  // The imports must be there before the instance that they work on.
  const host = {} as Host
  const snapshots = new Snapshots(host)
  const machine = new Machine(module, { ...nodeApi(host), ...snapshots.imports() })
  const externals = new Externals(machine)
  Object.assign(host, { machine, externals, frame: new Frame(machine) })
  const calls = register(host)
  const addon = {
    ...calls,
    ...jobCalls(calls, externals),
    ...snapshots.calls(calls, files),
    itemBell: (mailbox: Uint8Array) => bellFor(machine, mailbox),
    // These two end the calls that wait on a structure, so they must not throw.
    structureReportMemory(handle: External): void {
      if (machine.isUsable) calls.structureReportMemory(handle)
    },
    structureClose(handle: External): void {
      if (machine.isUsable && handle.owned) calls.structureClose(handle)
      externals.free(handle)
    },
  }
  return addon as unknown as typeof Binding
}
