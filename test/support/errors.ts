import { NearishError } from 'nearish'
import { expect } from 'vitest'

function check(error, code, message) {
  expect(error).toBeInstanceOf(NearishError)
  expect({ code: error.code, message: error.message }).toEqual({
    code,
    message: expect.stringMatching(message),
  })
}

/** Expects `call` to throw our error with this code, and a message that matches. */
export function refuses(call, code, message = /./) {
  let error
  try {
    call()
  } catch (caught) {
    error = caught
  }
  check(error, code, message)
}

export async function rejects(promise, code, message = /./) {
  check(
    await promise.then(
      () => undefined,
      (error) => error,
    ),
    code,
    message,
  )
}
