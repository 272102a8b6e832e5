// deno run --allow-read --allow-ffi examples/deno.ts
// An index that frees itself at the end of its block, copied through a web stream.

import { VectorIndex } from 'nearish'
import { exportWreck, upsertWreck } from 'nearish/wreck'

using index = new VectorIndex({ dim: 2 })
index.upsertMany({ keys: ['east', 'north'], vectors: [1, 0, 0, 1] })

using copy = new VectorIndex({ dim: 2 })
await upsertWreck(copy, new Blob([...exportWreck(index)]).stream())
console.log(copy.search([0.1, 1], { k: 1 })[0]?.key)
