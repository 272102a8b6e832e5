// A structure's summary as Jupyter shows it.

const LONGEST = 200

function textOf(value: unknown): string {
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value)
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text
}

/** Jupyter would also take text between dollar signs for mathematics. */
function escapeHtml(text: string): string {
  return text
    .replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .replaceAll('$', '<span>$</span>')
}

export function displayData(title: string, summary: object): Record<string, string> {
  const rows = Object.entries(summary).map(([name, value]) => ({ name, text: textOf(value) }))
  const cells = rows.map(
    ({ name, text }) => `<tr><th>${name}</th><td>${escapeHtml(text)}</td></tr>`,
  )
  return {
    'text/html': `<table><caption>${title}</caption>${cells.join('')}</table>`,
    'text/plain': [title, ...rows.map(({ name, text }) => `  ${name}: ${text}`)].join('\n'),
  }
}
