// Installs the tools, then builds the addon into native/ and the façade into dist/. Each step is
// skipped while its inputs are unchanged. Folders named as arguments are installed too.

import { existsSync, readdirSync, rmSync } from 'node:fs'
import { writeModuleDeclarations } from './declarations.mjs'
import { RUST_SOURCES, unlessFresh } from './freshness.mjs'
import { installFolder, installTools } from './install.mjs'
import { complaintAbout } from './node-version.mjs'
import { run, succeeds } from './shell.mjs'
import { dropStaleModule } from './wasm-module.mjs'

const complaint = complaintAbout(process.versions.node)
if (complaint) {
  console.error(complaint)
  process.exit(1)
}

installTools()

if (!existsSync('native') || !readdirSync('native').some((name) => name.endsWith('.node'))) {
  rmSync('native/.built', { force: true })
}
if (!existsSync('dist/index.js')) rmSync('node_modules/.facade-built', { force: true })

// package.json has the header of the binding's declarations.
unlessFresh('native/.built', [...RUST_SOURCES, 'package.json'], () => {
  if (!succeeds('cargo --version')) {
    console.error('Building nearish needs Rust 1.90 or later, and cargo is not on the PATH.')
    process.exit(1)
  }
  run(
    'npx napi build --release --platform --no-js --dts binding.d.ts --output-dir native ' +
      '--manifest-path crates/node/Cargo.toml',
  )
})

dropStaleModule()

unlessFresh(
  'node_modules/.facade-built',
  ['js', 'native/.built', 'native/binding.d.ts', 'tsconfig.json', 'tsup.config.ts'],
  () => {
    rmSync('dist', { recursive: true, force: true })
    run('npx tsup --silent')
    writeModuleDeclarations()
  },
)

process.argv.slice(2).forEach(installFolder)
