// A Sentinel on loopback.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort, valkey9 } from '../../scripts/servers.js'

/** It watches the server on port `watched`, under the name `main`. */
export async function startSentinel(watched) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'nearish-'))]
  const file = join(folder, 'sentinel.conf')
  const lines = ['bind 127.0.0.1', `port ${port}`, `sentinel monitor main 127.0.0.1 ${watched} 1`]
  // A busy machine is not to pass for a failure.
  writeFileSync(file, [...lines, 'sentinel down-after-milliseconds main 600000'].join('\n'))
  const child = spawn(valkey9(), [file, '--sentinel'], { cwd: folder })
  const orphaned = () => child.kill('SIGKILL')
  process.once('exit', orphaned)
  const exited = once(child, 'close')
  await new Promise((resolve, reject) => {
    let log = ''
    child.stdout.on('data', (text) => {
      log += text
      if (log.includes('+monitor')) resolve()
    })
    exited.then(() => reject(new Error(`Sentinel did not start:\n${log}`)), reject)
  })
  async function stop() {
    child.kill('SIGKILL')
    await exited
    rmSync(folder, { recursive: true })
  }
  return { port, stop }
}
