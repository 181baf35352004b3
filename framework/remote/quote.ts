/** Makes text one word of a POSIX shell command, whatever it holds. */
export function quote(word: string): string {
  if (word.includes("\0")) throw new RangeError(`No command can carry the NUL byte in ${JSON.stringify(word)}.`);
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) && !/^\w+=/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export const commandLine = (argv: readonly string[]): string => argv.map(quote).join(" ");

/** The command that runs a fixed POSIX script. Values go in `args` and arrive as `$1`…, never as part of the script. */
export const shell = (script: string, ...args: string[]): string[] => ["/bin/sh", "-c", script, "sh", ...args];
