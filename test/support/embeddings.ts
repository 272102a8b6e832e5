/** A text's vector is its counts of three letters. */
const embed = (text) => [...'abc'].map((letter) => text.split(letter).length - 1 + 0.01)
export const embeddings = {
  embedQuery: async (text) => embed(text),
  embedDocuments: async (texts) => texts.map(embed),
}
