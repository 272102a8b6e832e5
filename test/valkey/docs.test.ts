// The pages that need a server. Their `conf` blocks must start one, their `redis` blocks are
// sessions of redis-cli, and their TypeScript runs after those.

import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { installedServer, MODULE, startServer } from '../../scripts/servers.js'
import { codeOf, needsServer, PAGES, patternOf, textOf } from '../docs/pages.js'
import { programsOf, runProgram } from '../docs/programs.js'
import { scratchFolder } from '../support/programs.js'
import { startCluster } from './cluster.js'
import { forTest } from './harness.js'

const urlOf = ({ port }) => `redis://127.0.0.1:${port}`

/** A line that begins with `> ` is a command, and any lines below it are its reply. */
function replay(session, { port }) {
  const [before, ...exchanges] = session.split(/^> /m)
  expect(before).toBe('')
  for (const exchange of exchanges) {
    const [command, ...shown] = exchange.trim().split('\n')
    const args = ['-h', '127.0.0.1', '-p', String(port), '--no-raw']
    const reply = execFileSync('redis-cli', args, { input: `${command}\n`, encoding: 'utf8' })
    if (shown.length > 0) expect(reply.trim(), command).toMatch(patternOf(shown.join('\n')))
    else expect(reply, command).not.toMatch(/^(\(error\)|Invalid argument)/)
  }
}

async function startWith(settings) {
  const folder = scratchFolder()
  const path = join(folder, 'server.conf')
  writeFileSync(path, settings)
  const args = ['--dir', folder, '--loadmodule', MODULE]
  await (await startServer([installedServer(), path], args)).stop('SIGKILL')
}

test.each(PAGES.filter(needsServer))(
  'the code in %s runs, and gives what it says',
  async (page) => {
    for (const settings of codeOf(page, 'conf')) await startWith(settings)
    const server = await forTest(installedServer)
    const env = { VALKEY_URL: urlOf(server) }
    if (textOf(page).includes('env.VALKEY_CLUSTER_URL')) {
      const cluster = await startCluster(installedServer)
      onTestFinished(cluster.stop)
      env.VALKEY_CLUSTER_URL = urlOf(cluster.nodes[0])
    }
    for (const session of codeOf(page, 'redis')) replay(session, server)
    for (const program of programsOf(page)) await runProgram(program, env)
  },
)
