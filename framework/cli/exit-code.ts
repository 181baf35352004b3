/** The command ends with the highest code of anything that went wrong. */
export function raiseExitCode(...codes: number[]): void {
  process.exitCode = Math.max(Number(process.exitCode ?? 0), ...codes);
}
