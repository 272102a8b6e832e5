// Observable Plot, drawn without a browser.

import * as Plot from '@observablehq/plot'
import { parseHTML } from 'linkedom'

export { Plot }

/** A value that a Jupyter kernel displays as an SVG image. */
export function figure(title: string, options: Plot.PlotOptions): object {
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    width: 720,
    height: 440,
    marginTop: 44,
    marginRight: 30,
    marginBottom: 44,
    marginLeft: 64,
    style: { background: 'white', color: 'black', fontSize: '12px' },
    ...options,
    x: { labelAnchor: 'center', labelArrow: 'none', ...options.x },
    y: { labelAnchor: 'center', labelArrow: 'none', ...options.y },
    marks: [
      Plot.text([title], { frameAnchor: 'top', dy: -34, fontSize: 15, fontWeight: 'bold' }),
      ...(options.marks ?? []),
    ],
  })
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg')
  // Positions need no more than a tenth of a pixel, and the notebook is saved with its images.
  const image = svg.outerHTML.replace(/="[^"]*"/g, (value: string) =>
    value.replace(/(\.\d)\d{4,}/g, '$1'),
  )
  return { [Symbol.for('Jupyter.display')]: () => ({ 'image/svg+xml': image }) }
}
