// Principal component analysis, for drawing vectors in two dimensions.

type Numbers = readonly number[]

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

/** The place of each vector's direction on the plane in which those directions differ most. */
export function project(vectors: Iterable<number>[]): { x: number; y: number }[] {
  const directions = vectors.map((vector) => unit([...vector]))
  const mean = mix(
    directions,
    vectors.map(() => 1 / vectors.length),
  )
  const rows = directions.map((row) => less(row, mean))
  const first = principal(rows)
  const second = principal(rows.map((row) => less(row, first, dot(row, first))))
  return rows.map((row) => ({ x: dot(row, first), y: dot(row, second) }))
}
