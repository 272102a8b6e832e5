import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, run } from '../support/programs.js'

export const tool = (name) => join(ROOT, 'test/runtimes/node_modules/.bin', name)

/** No runtime is to look for updates or report home. */
export const QUIET = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' }

/** The path of a Python that has these packages. */
export async function pythonWith(...packages) {
  const folder = join(ROOT, 'target/python')
  if (!existsSync(join(folder, 'bin/pip'))) await run('python3', ['-m', 'venv', folder])
  await run(join(folder, 'bin/pip'), ['install', '--quiet', ...packages])
  return join(folder, 'bin/python')
}
