import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../support/programs.js'

export const FIXTURES = join(ROOT, 'test/fixtures')

/** The folders `v1`, `v2` and so on that `folder` holds. */
export const versionsIn = (folder) => readdirSync(folder).filter((name) => /^v\d+$/.test(name))

/** The files of one version, as `family/version/name`. */
export function filesOf(version) {
  return readdirSync(FIXTURES)
    .map((family) => `${family}/${version}`)
    .filter((folder) => existsSync(join(FIXTURES, folder)))
    .flatMap((folder) => readdirSync(join(FIXTURES, folder)).map((name) => `${folder}/${name}`))
    .sort()
}

/** The stored files of every version of a family, as `[version/name, path]`, less their answers. */
export function storedIn(family) {
  return versionsIn(join(FIXTURES, family)).flatMap((version) =>
    readdirSync(join(FIXTURES, family, version))
      .filter((name) => !name.endsWith('.json'))
      .map((name) => [`${version}/${name}`, join(FIXTURES, family, version, name)]),
  )
}
