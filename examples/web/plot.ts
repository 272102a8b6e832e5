// Draws vectors along their first two principal components.

import { project } from '../projection.js'

const [WIDTH, HEIGHT] = [560, 420]

function scaled(values: number[], low: number, high: number): number[] {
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
  const places = project(points.map(({ vector = [] }) => vector))
  const xs = scaled(
    places.map(({ x }) => x),
    20,
    WIDTH - 100,
  )
  const ys = scaled(
    places.map(({ y }) => y),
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
