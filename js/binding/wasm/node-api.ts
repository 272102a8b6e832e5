// The part of Node-API that the binding uses. Each call gets the environment first, writes its
// results to the addresses that it gets last, and returns a status.

import { NearishError } from '../../errors.js'
import { bytesOf } from '../../input/bytes.js'
import { typedArrayName } from '../../input/shapes.js'
import { encodeText } from '../../runtime/text.js'
import { External, type Externals } from './externals.js'
import type { Frame } from './frame.js'
import type { Imports } from './instance.js'
import { FAILED, type Machine, outOfMemory } from './machine.js'

const OK = 0
const INVALID_ARGUMENT = 1

/** In the order of `napi_valuetype`. */
const TYPES = 'undefined null boolean number string symbol object function external bigint'.split(
  ' ',
)
/** In the order of `napi_typedarray_type`. */
const ARRAYS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
] as const
const ARRAY_NAMES = ARRAYS.map(({ name }): string | undefined => name)
/** The size of a `napi_property_descriptor`, and where its name and its value are. */
const PROPERTY = { size: 32, name: 0, value: 20 }

export interface Host {
  machine: Machine
  frame: Frame
  externals: Externals
}

/** `host` need not be filled until the module first runs. */
export function nodeApi(host: Host): Imports {
  const get = (handle: number) => host.frame.get(handle)
  const object = (handle: number) => get(handle) as Record<string | number, unknown>

  function put(out: number, word: number): number {
    host.machine.heap.setWord(out, word)
    return OK
  }

  function putFlag(out: number, flag: boolean): number {
    host.machine.heap.views.bytes[out >>> 0] = Number(flag)
    return OK
  }

  const give = (out: number, value: unknown) => put(out, host.frame.add(value))

  /** No exception may pass through the module, which would have no chance to clean up. */
  function giveLarge(out: number, make: () => unknown): number {
    try {
      return give(out, make())
    } catch (cause) {
      host.frame.exception ??= outOfMemory(cause)
      return FAILED
    }
  }

  function raise(error: Error): number {
    host.frame.exception ??= error
    return OK
  }

  function withNumber(handle: number, out: number, write: (out: number, value: number) => number) {
    const value = get(handle)
    return typeof value === 'number' ? write(out, value) : INVALID_ARGUMENT
  }

  function putDouble(out: number, value: number): number {
    host.machine.heap.views.doubles[out >>> 3] = value
    return OK
  }

  function putInt64(out: number, value: number): number {
    put(out, value)
    return put(out + 4, Math.floor(Math.trunc(value) / 2 ** 32))
  }

  /** Copies an array into the module for the length of the call. */
  function lend(view: ArrayBufferView, out: number, home?: Uint8Array): number {
    const address = host.frame.lend(view.byteLength, home)
    if (address === 0) return FAILED
    if (view.byteLength > 0) {
      const { bytes, floats, doubles } = host.machine.heap.views
      // Making a view of a small array's bytes would cost more than the copy.
      if (view instanceof Float32Array) floats.set(view, address >>> 2)
      else if (view instanceof Float64Array) doubles.set(view, address >>> 3)
      else bytes.set(view instanceof Uint8Array ? view : bytesOf(view), address)
    }
    return put(out, address)
  }

  /** A string is asked for twice: for its length, and then for its bytes. */
  let measured: { text: string; bytes: Uint8Array } | undefined

  return {
    napi_create_function(
      _: number,
      _name: number,
      _length: number,
      routine: number,
      _data: number,
      out: number,
    ) {
      const called = host.machine.exports.__indirect_function_table.get(routine)
      return give(out, (...values: unknown[]) => host.frame.call(called, 1, values))
    },
    napi_get_cb_info(
      _: number,
      _call: number,
      count: number,
      values: number,
      self: number,
      data: number,
    ) {
      const { argumentCount } = host.frame
      const wanted = values === 0 ? 0 : host.machine.heap.word(count)
      const missing = host.frame.add(undefined)
      for (let i = 0; i < wanted; i++) put(values + 4 * i, i < argumentCount ? i + 1 : missing)
      put(count, argumentCount)
      put(self, missing)
      return put(data, 0)
    },

    napi_typeof(_: number, handle: number, out: number) {
      const value = get(handle)
      const type = value === null ? 'null' : value instanceof External ? 'external' : typeof value
      return put(out, TYPES.indexOf(type))
    },
    napi_is_error: (_: number, handle: number, out: number) =>
      putFlag(out, get(handle) instanceof Error),

    napi_get_undefined: (_: number, out: number) => give(out, undefined),
    napi_get_null: (_: number, out: number) => give(out, null),
    napi_get_boolean: (_: number, flag: number, out: number) => give(out, flag !== 0),
    napi_create_uint32: (_: number, value: number, out: number) => give(out, value >>> 0),
    napi_create_int64: (_: number, value: bigint, out: number) => give(out, Number(value)),
    napi_create_double: (_: number, value: number, out: number) => give(out, value),
    napi_create_string_utf8: (_: number, text: number, length: number, out: number) =>
      giveLarge(out, () => host.machine.heap.text(text, length)),

    napi_get_value_bool(_: number, handle: number, out: number) {
      const value = get(handle)
      return typeof value === 'boolean' ? putFlag(out, value) : INVALID_ARGUMENT
    },
    napi_get_value_int32: (_: number, handle: number, out: number) => withNumber(handle, out, put),
    napi_get_value_uint32: (_: number, handle: number, out: number) => withNumber(handle, out, put),
    napi_get_value_int64: (_: number, handle: number, out: number) =>
      withNumber(handle, out, putInt64),
    napi_get_value_double: (_: number, handle: number, out: number) =>
      withNumber(handle, out, putDouble),
    napi_get_value_string_utf8(_: number, handle: number, room: number, size: number, out: number) {
      const text = get(handle)
      if (typeof text !== 'string') return INVALID_ARGUMENT
      const bytes = measured?.text === text ? measured.bytes : encodeText(text)
      measured = room === 0 ? { text, bytes } : undefined
      if (room === 0) return put(out, bytes.length)
      if (size >>> 0 <= bytes.length) return INVALID_ARGUMENT
      host.machine.heap.views.bytes.set(bytes, room >>> 0)
      putFlag((room >>> 0) + bytes.length, false)
      return put(out, bytes.length)
    },

    napi_create_object: (_: number, out: number) => give(out, {}),
    napi_get_named_property: (_: number, handle: number, name: number, out: number) =>
      get(handle) == null
        ? INVALID_ARGUMENT
        : give(out, object(handle)[host.machine.heap.name(name)]),
    napi_set_named_property(_: number, handle: number, name: number, value: number) {
      object(handle)[host.machine.heap.name(name)] = get(value)
      return OK
    },
    napi_define_properties(_: number, handle: number, count: number, properties: number) {
      const { heap } = host.machine
      for (let i = 0; i < count; i++) {
        const at = properties + i * PROPERTY.size
        const [name, value] = [heap.word(at + PROPERTY.name), heap.word(at + PROPERTY.value)]
        if (name === 0 || value === 0) return INVALID_ARGUMENT
        object(handle)[heap.name(name)] = get(value)
      }
      return OK
    },

    napi_create_array_with_length: (_: number, _length: number, out: number) => give(out, []),
    napi_get_array_length(_: number, handle: number, out: number) {
      const value = get(handle)
      return Array.isArray(value) ? put(out, value.length) : INVALID_ARGUMENT
    },
    napi_get_element: (_: number, handle: number, index: number, out: number) =>
      give(out, object(handle)[index]),
    napi_set_element(_: number, handle: number, index: number, value: number) {
      object(handle)[index] = get(value)
      return OK
    },

    /** The binding only reads typed arrays. What it writes to, it takes as a buffer. */
    napi_get_typedarray_info(
      _: number,
      handle: number,
      type: number,
      length: number,
      data: number,
      buffer: number,
      offset: number,
    ) {
      const view = get(handle) as Uint8Array
      const kind = ARRAY_NAMES.indexOf(typedArrayName(view))
      const size = ARRAYS[kind]?.BYTES_PER_ELEMENT
      if (size === undefined) return INVALID_ARGUMENT
      put(type, kind)
      put(length, view.byteLength / size)
      put(buffer, handle)
      put(offset, 0)
      return data === 0 ? OK : lend(view, data)
    },
    napi_get_buffer_info(_: number, handle: number, data: number, length: number) {
      const view = get(handle) as Uint8Array
      if (typedArrayName(view) !== 'Uint8Array') return INVALID_ARGUMENT
      put(length, view.byteLength)
      return lend(view, data, view.byteLength > 0 ? view : undefined)
    },
    napi_create_buffer: (_: number, length: number, data: number, out: number) =>
      data === 0 ? giveLarge(out, () => new Uint8Array(length >>> 0)) : INVALID_ARGUMENT,
    napi_create_buffer_copy: (
      _: number,
      length: number,
      bytes: number,
      data: number,
      out: number,
    ) =>
      data === 0
        ? giveLarge(out, () => host.machine.heap.bytesAt(bytes, length).slice())
        : INVALID_ARGUMENT,
    napi_create_arraybuffer: (_: number, length: number, data: number, out: number) =>
      data === 0 ? giveLarge(out, () => new ArrayBuffer(length >>> 0)) : INVALID_ARGUMENT,
    /** JavaScript cannot be given a part of the module's memory, so this copies it and frees it. */
    napi_create_external_arraybuffer(
      env: number,
      bytes: number,
      length: number,
      finalizer: number,
      hint: number,
      out: number,
    ) {
      const status = giveLarge(out, () => host.machine.heap.bytesAt(bytes, length).slice().buffer)
      if (status === OK)
        host.machine.exports.__indirect_function_table.get(finalizer)(env, bytes, hint)
      return status
    },
    napi_create_typedarray(
      _: number,
      type: number,
      length: number,
      buffer: number,
      offset: number,
      out: number,
    ) {
      const View = ARRAYS[type]
      return View
        ? give(out, new View(get(buffer) as ArrayBuffer, offset, length))
        : INVALID_ARGUMENT
    },

    napi_create_external: (
      _: number,
      address: number,
      finalizer: number,
      hint: number,
      out: number,
    ) => give(out, host.externals.create(address, finalizer, hint)),
    napi_get_value_external(_: number, handle: number, out: number) {
      const value = get(handle)
      if (!(value instanceof External)) return INVALID_ARGUMENT
      if (value.owned) return put(out, value.owned.address)
      raise(new NearishError('CLOSED', 'this structure is closed'))
      return FAILED
    },

    /** No reference outlives its call, so the value's own number serves. */
    napi_create_reference(_: number, handle: number, _count: number, out: number) {
      host.frame.references++
      return put(out, handle)
    },
    napi_get_reference_value: (_: number, reference: number, out: number) => put(out, reference),
    napi_reference_unref: (_: number, _reference: number, out: number) => put(out, 0),
    napi_delete_reference() {
      host.frame.references--
      return OK
    },

    napi_create_error: (_: number, code: number, message: number, out: number) =>
      give(out, Object.assign(new Error(String(get(message))), { code: get(code) })),
    napi_throw: (_: number, error: number) => raise(get(error) as Error),
    napi_throw_error: (_: number, _code: number, message: number) =>
      raise(new Error(host.machine.heap.text(message, -1))),
    napi_is_exception_pending: (_: number, out: number) =>
      putFlag(out, host.frame.exception !== undefined),
    napi_get_and_clear_last_exception(_: number, out: number) {
      const { exception } = host.frame
      host.frame.exception = undefined
      return give(out, exception)
    },
  }
}
