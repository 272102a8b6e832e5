// `addon.ts` for browsers and edge runtimes, where `backend.web.ts` never asks for it.

import { NearishError } from '../errors.js'

export function loadBinary(): never {
  throw new NearishError('NATIVE_UNAVAILABLE', 'this runtime cannot load an addon')
}
