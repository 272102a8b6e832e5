// Draws vectors along their first two principal components.

type Numbers = readonly number[]

const [WIDTH, HEIGHT] = [560, 420]

const dot = (a: Numbers, b: Numbers) => a.reduce((sum, x, i) => sum + x * (b[i] ?? 0), 0)
const unit = (a: Numbers) => {
  const length = Math.hypot(...a) || 1
  return a.map((x) => x / length)
}
const mix = (rows: Numbers[], weights: Numbers) =>
  (rows[0] ?? []).map((_, i) =>
    dot(
      weights,
      rows.map((row) => row[i] ?? 0),
    ),
  )
const less = (row: Numbers, other: Numbers, times = 1) =>
  row.map((x, i) => x - times * (other[i] ?? 0))

/** The direction in which centred rows differ most, by power iteration. */
function principal(rows: Numbers[]): Numbers {
  let axis = unit(rows[0] ?? [])
  for (let step = 0; step < 30; step++)
    axis = unit(
      mix(
        rows,
        rows.map((row) => dot(row, axis)),
      ),
    )
  return axis
}

function scaled(values: Numbers, low: number, high: number): Numbers {
  const [least, most] = [Math.min(...values), Math.max(...values)]
  return values.map((value) => low + ((high - low) * (value - least)) / (most - least || 1))
}

function shape(name: string, attributes: Record<string, number | string>, text = ''): Element {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name)
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value))
  element.textContent = text
  return element
}

/** The first point is the query. */
export function plot(figure: Element, points: { key: string; vector?: Float32Array }[]): void {
  const directions = points.map(({ vector = [] }) => unit([...vector]))
  const mean = mix(
    directions,
    points.map(() => 1 / points.length),
  )
  const rows = directions.map((row) => less(row, mean))
  const first = principal(rows)
  const second = principal(rows.map((row) => less(row, first, dot(row, first))))
  const xs = scaled(
    rows.map((row) => dot(row, first)),
    20,
    WIDTH - 100,
  )
  const ys = scaled(
    rows.map((row) => dot(row, second)),
    20,
    HEIGHT - 20,
  )
  figure.replaceChildren(
    ...points.flatMap(({ key }, i) => {
      const [x = 0, y = 0, kind] = [xs[i], ys[i], i === 0 ? 'query' : '']
      return [
        shape('circle', { cx: x, cy: y, r: 4, class: kind }),
        shape('text', { x: x + 8, y: y + 4, class: kind }, key),
      ]
    }),
  )
}
