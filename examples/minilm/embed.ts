// Sentence embeddings from all-MiniLM-L6-v2, through Transformers.js. The first run downloads the
// model (90 MB) from Hugging Face.

import { pipeline } from '@huggingface/transformers'

export const DIM = 384

const extract = await pipeline('feature-extraction', 'Xenova/all-MiniLM-L6-v2', { dtype: 'fp32' })

export async function embed(text: string): Promise<Float32Array> {
  const { data } = await extract(text, { pooling: 'mean', normalize: true })
  return data as Float32Array
}
