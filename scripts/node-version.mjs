/** For each line of Node that the locked tools run on, its first minor version that they do. */
const FIRST_MINORS = new Map([
  [20, 19],
  [22, 13],
])
const ALL_FROM = 24

/**
 * What to tell someone whose Node cannot run the tools, or undefined if it can.
 * @param {string} version Such as `20.19.0`.
 */
export function complaintAbout(version) {
  const [major = 0, minor = 0] = version.split('.').map(Number)
  if (major >= ALL_FROM || minor >= (FIRST_MINORS.get(major) ?? Infinity)) return undefined
  const lines = [...FIRST_MINORS].map(([line, first]) => `${line}.${first}+`).join(', ')
  return (
    `Building nearish from source needs Node ${lines} or ${ALL_FROM}+, and this is Node ${version}. ` +
    'Only the build and test tools need that: a packed tarball runs on Node 20.5 and later.'
  )
}
