import type { SetName } from './datasets/vectors.js'

export interface Settings {
  /** The share of each data set to use. */
  share: number
  /** How many times each figure is taken. A median, or a mean of the middle half, is shown. */
  rounds: number
  sets: SetName[]
  peers: boolean
}
