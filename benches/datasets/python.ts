import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { dataPath } from './cache.js'

/** The path of a Python that has these packages. They go in an environment under benches/data. */
export function pythonWith(...packages: string[]): string {
  const python = dataPath('venv/bin/python')
  if (!existsSync(python)) execFileSync('python3', ['-m', 'venv', dataPath('venv')])
  const install = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...packages]
  execFileSync(python, install, { stdio: ['ignore', 2, 2] })
  return python
}
