/** Makes text one word of a POSIX shell command, whatever it holds. */
export function quote(word: string): string {
  if (word.includes("\0")) throw new RangeError(`No command can carry the NUL byte in ${JSON.stringify(word)}.`);
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) && !/^\w+=/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export const commandLine = (argv: readonly string[]): string => argv.map(quote).join(" ");

/** Script that becomes the program in "$@". Alone, `exec` gives 126 for a missing one if PATH has a closed folder. */
export const EXEC_ARGUMENTS =
  'case $1 in */*) ;; *) command -v -- "$1" >/dev/null || { printf "%s: not found\\n" "$1" >&2; exit 127; } ;; esac; exec "$@"';

/** The command that runs a fixed POSIX script. Values go in `args` and arrive as `$1`…, never as part of the script. */
export const shell = (script: string, ...args: string[]): string[] => ["/bin/sh", "-c", script, "sh", ...args];
