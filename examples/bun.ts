// bun examples/bun.ts
// A server that counts the paths it is asked for, and a few requests to it.

import { TopK } from 'nearish'

declare const Bun: {
  serve(options: { hostname: string; port: number; fetch(request: Request): Response }): {
    url: URL
    stop(force: boolean): void
  }
}

const paths = new TopK({ k: 2 })
const server = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch(request) {
    paths.add(new URL(request.url).pathname)
    return Response.json(paths.list())
  },
})

for (const path of ['/home', '/docs', '/home'])
  console.log(await (await fetch(new URL(path, server.url))).text())
server.stop(true)
