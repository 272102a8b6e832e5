// The tutorial is run by test/runtimes, and the pages that need a server by test/valkey.

import { expect, test } from 'vitest'
import { blocksOf, needsServer, PAGES, TUTORIAL } from './pages.js'
import { errorsIn, programsOf, runProgram } from './programs.js'

test('every block is of a kind that some test runs or checks', () => {
  const strays = PAGES.flatMap((page) => {
    const known = page === TUTORIAL ? ['ts', 'sh', 'text'] : ['ts', 'sh', 'redis']
    return blocksOf(page)
      .filter(({ language }) => !known.includes(language))
      .map(({ language }) => `${page}: ${language}`)
  })
  expect(strays).toEqual([])
})

test('the code of every page compiles under strict, and a mistake would not', async () => {
  const programs = PAGES.flatMap((page) =>
    programsOf(page).map((program, at) => [`${page}.${at}`, program]),
  )
  const mistake = "import { TopK } from 'nearish'\nnew TopK({ k: '1' })"
  expect(await errorsIn({ ...Object.fromEntries(programs), mistake })).toEqual([
    expect.stringMatching(/^mistake\.ts.*not assignable/),
  ])
})

test.each(PAGES.filter((page) => !needsServer(page) && programsOf(page).length > 0))(
  'the code in %s runs, and gives what its comments say',
  async (page) => {
    for (const program of programsOf(page)) await runProgram(program)
  },
)

test.each(['1 + 1 // => 3', '1 + 1 // throws FULL', 'if (!process) {\n1 // => 1\n}'])(
  'a check that is wrong or is never reached fails: %j',
  (program) => expect(runProgram(program)).rejects.toThrow(),
)
