export function randomUuid(): string {
  return crypto.randomUUID()
}
