// A Next.js app, deployed as its standalone folder.

import { cpSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { freePort } from '../../scripts/servers.js'
import { scratchFolder } from '../support/programs.js'
import { appWith, serving, writeFiles } from './app.js'
import { openPage } from './browser.js'

const route = (setting) => `import { probe } from '../../probe.js'
export const ${setting}
export const GET = async () => new Response(await probe())`

const app = appWith({
  'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>',
  'app/page.js': `'use client'
    import { useEffect, useState } from 'react'
    import { probe } from '../probe.js'
    export default function Page() {
      const [answer, setAnswer] = useState()
      useEffect(() => void probe().then(setAnswer), [])
      return answer ? <output>{answer}</output> : null
    }`,
  'app/node/route.js': route("dynamic = 'force-dynamic'"),
  'app/edge/route.js': route("runtime = 'edge'"),
})

async function deploy(bundler, settings) {
  const [built, out, port] = [join(app.folder, '.next'), scratchFolder(), await freePort()]
  rmSync(built, { recursive: true, force: true })
  writeFiles(app.folder, {
    'next.config.js': `export default { output: 'standalone', ${settings} }`,
  })
  const said = await app.tool('next', 'build', `--${bundler}`)
  cpSync(join(built, 'standalone'), out, { recursive: true, verbatimSymlinks: true })
  cpSync(join(built, 'static'), join(out, '.next/static'), { recursive: true })
  const env = { HOSTNAME: '127.0.0.1', PORT: String(port) }
  const log = await serving(process.execPath, ['server.js'], { cwd: out, env, ready: /Ready/ })
  const url = `http://127.0.0.1:${port}/`
  return { said, log, url, get: async (path) => (await fetch(url + path)).text() }
}

test.each(['turbopack', 'webpack'])(
  'route handlers and a client component work with %s and no setting',
  async (bundler) => {
    // With webpack, this release of Next.js cannot build any route for the edge.
    const routes = bundler === 'webpack' ? ['node'] : ['node', 'edge']
    if (bundler === 'webpack') rmSync(join(app.folder, 'app/edge'), { recursive: true })
    const { said, log, url, get } = await deploy(bundler, '')
    expect(said).not.toMatch(/nearish/)
    for (const route of routes) expect(await get(route)).toBe('north true wasm')
    await expect.poll(log).toContain("serverExternalPackages: ['nearish']")
    expect(await (await openPage(url)).textContent('output')).toBe('north true wasm')
  },
)

test.each(['turbopack', 'webpack'])(
  'the setting that the warning names deploys the addon, with %s',
  async (bundler) => {
    // The rest has been shown above, and would only slow the build.
    for (const name of ['page.js', 'edge'])
      rmSync(join(app.folder, 'app', name), { recursive: true, force: true })
    const { log, get } = await deploy(bundler, "serverExternalPackages: ['nearish']")
    expect(await get('node')).toBe('north true native')
    expect(log()).not.toMatch(/nearish/i)
  },
)
