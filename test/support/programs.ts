import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { onTestFinished } from 'vitest'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** A new folder that goes when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'nearish-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Runs a program to a clean exit, and gives what it printed. */
export async function run(program, args, { cwd = ROOT, env = {} } = {}) {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 28 }
  return (await promisify(execFile)(program, args, options)).stdout
}

/** Runs an ES module in a new process, and gives the JSON that it printed. */
export async function inNewProcess(source, options = undefined) {
  const args = ['--expose-gc', '--input-type=module', '--eval', source]
  return JSON.parse(await run(process.execPath, args, options))
}
