/** Commands that are sent before their replies are waited for. */
export const WINDOW = 1000

export async function inWindows<Input, Output>(
  inputs: Input[],
  run: (input: Input) => Promise<Output>,
): Promise<Output[]> {
  const outputs: Output[] = []
  for (let at = 0; at < inputs.length; at += WINDOW) {
    outputs.push(...(await Promise.all(inputs.slice(at, at + WINDOW).map(run))))
  }
  return outputs
}

/** For a command that takes many inputs at once. */
export async function inBatches<Input, Output>(
  inputs: Input[],
  run: (batch: Input[]) => Promise<Output[]>,
): Promise<Output[]> {
  const outputs: Output[] = []
  for (let at = 0; at < inputs.length; at += WINDOW)
    outputs.push(...(await run(inputs.slice(at, at + WINDOW))))
  return outputs
}
