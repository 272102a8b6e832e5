// Runs the checks in python/ with Python's clients, as they come from PyPI.

import { createHash } from 'node:crypto'
import { existsSync, readFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { MODULE, redisJson, valkey9 } from '../../scripts/servers.js'
import { ROOT, run } from '../support/programs.js'
import { startCluster } from './cluster.js'
import { launch } from './harness.js'

export const FOLDER = join(ROOT, 'test/valkey/python')

/** The folder that holds the pinned packages. They are installed once for each list and Python. */
async function packages() {
  const list = join(FOLDER, 'requirements.txt')
  const hash = createHash('sha256')
    .update(readFileSync(list))
    .update(await run('python3', ['--version']))
  const folder = join(ROOT, 'target/python-clients', hash.digest('hex').slice(0, 12))
  if (!existsSync(folder)) {
    const part = `${folder}.${process.pid}`
    const options = '--quiet --no-deps --no-compile --only-binary=:all: --target'.split(' ')
    await run('python3', ['-m', 'pip', 'install', ...options, part, '--requirement', list])
    renameSync(part, folder)
  }
  return folder
}

/** Starts a server and a cluster, and gives the way to run a file of checks against them. */
export async function startPython() {
  const installed = await packages()
  const server = await launch(valkey9, ['--loadmodule', redisJson()], MODULE)
  const cluster = await startCluster(valkey9)
  const env = {
    PYTHONPATH: installed,
    PYTHONPYCACHEPREFIX: join(installed, 'compiled'),
    // LangSmith comes with a plugin, and these tests are to report to no one.
    PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1',
    VALKEY_PORT: String(server.port),
    VALKEY_CLUSTER_PORT: String(cluster.nodes[0].port),
  }
  async function check(file, ...more) {
    const pytest = '-m pytest --quiet --tb=short --disable-warnings -p no:cacheprovider'.split(' ')
    const report = await run('python3', [...pytest, ...more, file], { cwd: FOLDER, env }).catch(
      (error) => expect.fail(`${error.stdout}${error.stderr}`),
    )
    expect(report).toMatch(/^\d+ passed(, \d+ warnings?)? in /m)
  }
  return { check, stop: () => Promise.all([server.stop('SIGKILL'), cluster.stop()]) }
}
