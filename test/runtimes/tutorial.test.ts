// Follows the tutorial in one shell, in an empty folder, with the packed tarball and the real model.
// A `ts` block is the file that its first line names, and a `text` block is what the commands before it print.

import { spawn } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { freePort } from '../../scripts/servers.js'
import { blocksOf, patternOf, TUTORIAL } from '../docs/pages.js'
import { ROOT, run, scratchFolder } from '../support/programs.js'

const DONE = '[done]'

/** Returns a function that types commands into one shell, and gives what they print. */
function openShell(cwd) {
  // npm tells the scripts that it runs about their package, which a reader's shell would not know.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local)/.test(name),
    ),
  )
  const shell = spawn('bash', ['-e'], { cwd, env, detached: true })
  let [printed, errors] = ['', '']
  shell.stdout.setEncoding('utf8').on('data', (text) => (printed += text))
  shell.stderr.setEncoding('utf8').on('data', (text) => (errors += text))
  onTestFinished(() => {
    try {
      process.kill(-shell.pid, 'SIGKILL')
    } catch {
      // The shell has ended, and has left no server.
    }
  })
  return async (commands) => {
    printed = ''
    shell.stdin.write(`{\n${commands}\n} </dev/null; printf '${DONE}'\n`)
    // A server in the background has started once it has printed a line.
    const isOver = () => printed.includes(DONE) && (!/&$/m.test(commands) || /\n/.test(printed))
    await vi.waitUntil(() => isOver() || shell.exitCode !== null, { timeout: 500_000 })
    expect(shell.exitCode, `${commands}\n${errors}`).toBe(null)
    return printed.replace(DONE, '').trim()
  }
}

test('the tutorial works as it is written, and its files compile under strict', async () => {
  const [cwd, downloads, port] = [scratchFolder(), scratchFolder(), await freePort()]
  await run('npm', ['pack', '--ignore-scripts', '--pack-destination', downloads])
  const type = openShell(cwd)
  const files = []
  let printed
  for (const block of blocksOf(TUTORIAL)) {
    const code = block.code.replaceAll('path/to', downloads).replace(/\b3000\b/g, port)
    if (block.language === 'sh') printed = await type(code)
    else if (block.language === 'text') expect(printed).toMatch(patternOf(code))
    else {
      files.push(/^\/\/ (\w+\.ts)\n/.exec(code)[1])
      writeFileSync(join(cwd, files.at(-1)), code)
    }
  }
  const options = '--noEmit --strict --skipLibCheck --module nodenext --target es2023'.split(' ')
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
  expect(await run(process.execPath, [tsc, ...options, ...files], { cwd })).toBe('')
  expect(files).toContain('server.ts')
})
