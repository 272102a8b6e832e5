import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT, run } from './support/programs.js'

const example = (name, input = '', encoding = 'utf8') =>
  execFileSync(process.execPath, ['--import', 'tsx', `examples/${name}`], {
    cwd: ROOT,
    input,
    encoding,
  })

test('the main example prints recall, speed, neighbours and sketches', async () => {
  const output = await run(process.execPath, ['--import', 'tsx', 'examples/start.ts', 'Paris'])
  expect(output).toMatch(/default +recall@10 (0\.9[5-9]|1\.00)\d +[\d,]+ queries per second/)
  expect(output).toMatch(/Nearest to "paris":[^"]* france /)
  expect(output).toMatch(/TopK .* "the" (\d+) \(\1\)/)
})

test('the short examples give their answers', () => {
  expect(example('deduplicate.ts', 'a\nb\r\na\né\nb\n')).toBe('a\nb\né\n')
  expect(example('percentiles.ts')).toMatch(/hour: p50 3[01] ms, p99 (88|89|90) ms/)
  expect(JSON.parse(example('workers.mjs'))).toEqual(
    [6, 5, 4].map((n) => ({ item: `${n} digits`, count: 9 * 10 ** (n - 1) })),
  )
})

test('the example of windows shows a sale come and go', () => {
  const minutes = example('last-minute.ts').trim().split('\n')
  const usual = / (29|30)\d\d visitors, p50 3[01] ms, p99 (8|9)\d ms, top \/page\/1 \/page\/2 /
  expect(minutes.map((line) => usual.test(line))).toEqual([true, true, false, true, true])
  expect(minutes[2]).toMatch(/ 1[5-7]\d{3} visitors, .* p99 \d{3} ms, top \/sale /)
})

function start(...args) {
  const env = { ...process.env, INIT_CWD: join(ROOT, 'test/fixtures/files') }
  const program = ['--import', 'tsx', 'examples/start.ts', ...args]
  return spawnSync(process.execPath, program, { cwd: ROOT, env, encoding: 'utf8' })
}

test("the main example takes a user's file, from where npm was called", () => {
  const { stdout, stderr } = start('pages/polars.parquet', '3', '--metric', 'l2')
  expect(stderr).toMatch(/^\[#+-+\] 91% 4,096 rows\n\[#+\] 100% 4,500 rows\n$/)
  expect(stdout).toMatch(/^Indexed 4,500 vectors of 3 dimensions/)
  expect(stdout).toMatch(/Nearest to "3":\n +\d+ +0\.000 +{"/)
  expect(stdout).toMatch(/450 rows taken out.*\n +default +recall@10 /)
  expect(start('odd/shortened.csv')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^odd\/shortened.csv: line 2: the vector was shortened.*\n$/),
  })
})

test('deduplication reads text as it was saved', () => {
  const text = 'é\r\n😀\r\né\r\n😀\rb'
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le')
  for (const saved of [`\ufeff${text}`, utf16, Buffer.from(utf16.subarray(2)).swap16()])
    expect(example('deduplicate.ts', saved)).toBe('é\n😀\nb\n')
  // In Windows-1252 these differ, though as UTF-8 both would be U+FFFD.
  expect(example('deduplicate.ts', Buffer.from('é\nè\né\n', 'latin1'), 'latin1')).toBe('é\nè\n')
})
