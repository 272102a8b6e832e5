// Runs a server with the module on loopback until it is stopped. Arguments go to the server, as in
// `npm run valkey -- --port 7000 --appendonly yes`.

import { spawnSync } from 'node:child_process'
import { installedServer, MODULE } from './servers.js'

const args = ['--bind', '127.0.0.1', '--save', '', '--loadmodule', MODULE, ...process.argv.slice(2)]
process.exitCode = spawnSync(installedServer(), args, { stdio: 'inherit' }).status ?? 1
