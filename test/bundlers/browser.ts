import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { delimiter, extname, join } from 'node:path'
import { chromium } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'

/** Opens a page in Chromium. The test fails if the page throws or logs anything amiss. */
export async function openPage(url) {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync)
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] })
  const [page, complaints] = [await browser.newPage(), []]
  page.setDefaultTimeout(180_000)
  page.on('pageerror', (error) => complaints.push(error.stack))
  page.on('console', (message) => {
    if (/error|warning/.test(message.type()) && !message.location().url.endsWith('favicon.ico'))
      complaints.push(message.text())
  })
  onTestFinished(async () => {
    await browser.close()
    expect(complaints).toEqual([])
  })
  await page.goto(url)
  return page
}

export const pageOf = (script) =>
  `<!doctype html><meta charset="utf-8"><script type="module" src="${script}"></script>`

/** Serves a folder with no header but the type of each file, and gives its address. */
export async function serveFolder(folder) {
  const server = createServer((request, response) => {
    const path = join(
      folder,
      new URL(request.url, 'http://127.0.0.1').pathname.replace(/\/$/, '/index.html'),
    )
    if (!existsSync(path)) return response.writeHead(404).end()
    response.writeHead(200, {
      'content-type': extname(path) === '.html' ? 'text/html' : 'text/javascript',
    })
    response.end(readFileSync(path))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return `http://127.0.0.1:${server.address().port}/`
}
