// Recall against queries per second, as an SVG with one panel per data set.

import type { Curve } from '../vectors/sweep.js'

export interface Panel {
  title: string
  curves: Curve[]
}

const WIDTH = 400
const HEIGHT = 340
const [LEFT, RIGHT, TOP, BOTTOM] = [64, WIDTH - 18, 34, HEIGHT - 44]
const LEGEND_ROW = 20
const LEAST_RECALL = 0.9
/** Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = [
  '#d55e00',
  '#0072b2',
  '#009e73',
  '#56b4e9',
  '#cc79a7',
  '#e69f00',
  '#777',
  '#000',
  '#94a',
]

function label(x: number, y: number, text: string, attributes = 'text-anchor="middle"'): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${text}</text>`
}

function stroke(points: number[][], colour = '#e4e4e4', width = 1): string {
  const list = points.map((point) => point.map((value) => value.toFixed(1))).join(' ')
  return `<polyline points="${list}" fill="none" stroke="${colour}" stroke-width="${width}"/>`
}

function drawPanel(
  { title, curves }: Panel,
  pen: (name: string, points: number[][]) => string,
): string {
  const shown = curves.flatMap(({ points }) =>
    points.filter(({ recall }) => recall >= LEAST_RECALL),
  )
  const logs = shown.map(({ rate }) => Math.log10(rate))
  const [low, high] = [Math.min(...logs) - 0.1, Math.max(...logs) + 0.1]
  const x = (recall: number) =>
    LEFT + ((recall - LEAST_RECALL) / (1 - LEAST_RECALL)) * (RIGHT - LEFT)
  const y = (rate: number) => BOTTOM - ((Math.log10(rate) - low) / (high - low)) * (BOTTOM - TOP)
  const rates = [1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power))
  return [
    label((LEFT + RIGHT) / 2, 20, title, 'text-anchor="middle" font-weight="bold"'),
    label((LEFT + RIGHT) / 2, HEIGHT - 8, 'recall@10'),
    label(
      -(TOP + BOTTOM) / 2,
      12,
      'queries per second',
      'text-anchor="middle" transform="rotate(-90)"',
    ),
    ...[0.9, 0.92, 0.94, 0.96, 0.98, 1].flatMap((recall) => [
      stroke([TOP, BOTTOM].map((end) => [x(recall), end])),
      label(x(recall), BOTTOM + 16, recall.toFixed(2)),
    ]),
    ...rates
      .filter((rate) => y(rate) >= TOP && y(rate) <= BOTTOM)
      .flatMap((rate) => [
        stroke([LEFT, RIGHT].map((end) => [end, y(rate)])),
        label(LEFT - 5, y(rate) + 4, rate.toLocaleString('en-US'), 'text-anchor="end"'),
      ]),
    '<g clip-path="url(#area)">',
    ...curves.map(({ name, points }) =>
      pen(
        name,
        points.map(({ recall, rate }) => [x(recall), y(rate)]),
      ),
    ),
    '</g>',
  ].join('\n')
}

export function plot(panels: Panel[]): string {
  const names = [...new Set(panels.flatMap(({ curves }) => curves.map(({ name }) => name)))]
  const pen = (name: string, points: number[][]) =>
    stroke(points, COLOURS[names.indexOf(name) % COLOURS.length], name === names[0] ? 3 : 1.5)
  const columns = 2 * panels.length
  const legend = names.map((name, i) => {
    const x = LEFT + (i % columns) * 170
    const y = HEIGHT + LEGEND_ROW * (Math.floor(i / columns) + 0.8)
    return (
      pen(
        name,
        [x, x + 22].map((end) => [end, y - 4]),
      ) + label(x + 28, y, name, '')
    )
  })
  const [width, height] = [
    WIDTH * panels.length,
    HEIGHT + LEGEND_ROW * Math.ceil(names.length / columns) + 8,
  ]
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">
<title>Recall against queries per second</title>
<clipPath id="area"><rect x="${LEFT}" y="${TOP}" width="${RIGHT - LEFT}" height="${BOTTOM - TOP}"/></clipPath>
<rect width="${width}" height="${height}" fill="#fff"/>
${panels.map((panel, i) => `<g transform="translate(${i * WIDTH})">\n${drawPanel(panel, pen)}\n</g>`).join('\n')}
${legend.join('\n')}
</svg>
`
}
