import { spawnSync } from 'node:child_process'

/**
 * Runs a fixed command line, and exits if it fails. Its output goes to stderr, which leaves stdout
 * to the program or to `npm pack --json`.
 * @param {string} command
 * @param {string} [cwd]
 */
export function run(command, cwd) {
  console.error(`> ${command}`)
  // `npm pack --dry-run` must not turn the install that it needs into a dry run too.
  const env = { ...process.env, npm_config_dry_run: 'false' }
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2], cwd, env })
  if (status !== 0) process.exit(status ?? 1)
}

/** @param {string} command */
export function succeeds(command) {
  return spawnSync(command, { shell: true, stdio: 'ignore' }).status === 0
}
