// The pages that need a server. Their `redis` blocks are sessions of redis-cli, and their TypeScript
// runs after those.

import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { installedServer } from '../../scripts/servers.js'
import { codeOf, needsServer, PAGES, patternOf } from '../docs/pages.js'
import { programsOf, runProgram } from '../docs/programs.js'
import { forTest } from './harness.js'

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

test.each(PAGES.filter(needsServer))(
  'the code in %s runs, and gives what it says',
  async (page) => {
    const server = await forTest(installedServer)
    for (const session of codeOf(page, 'redis')) replay(session, server)
    for (const program of programsOf(page))
      await runProgram(program, { VALKEY_URL: `redis://127.0.0.1:${server.port}` })
  },
)
