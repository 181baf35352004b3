import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { shell } from "./quote.ts";

/** RHEL 8 may have no `python3`, but it always has this Python 3.6 for its own tools. */
const PLATFORM_PYTHON = "/usr/libexec/platform-python";

/** A shell word that expands to the node's Python 3, or to `python3` if the node has none. */
export const PYTHON = `"$(! command -v python3 >/dev/null && [ -x ${PLATFORM_PYTHON} ] && echo ${PLATFORM_PYTHON} || echo python3)"`;

/** The node's Python 3, with only its standard library. */
const ISOLATED_PYTHON = shell(`exec ${PYTHON} -I -S "$@"`);

/** Makes a command of `pythonProgram` name the interpreter's file. A version manager's `python3` is a slow script. */
export function withInterpreter(argv: readonly string[], path: string): readonly string[] {
  const isOurs = ISOLATED_PYTHON.every((word, index) => word === argv[index]);
  return isOurs ? [path, "-I", "-S", ...argv.slice(ISOLATED_PYTHON.length)] : argv;
}

/** The command that runs one of our Python files. The source is an argument, so nothing is installed on the node. */
export function pythonProgram(file: URL, args: readonly string[] = [], interpreter = ISOLATED_PYTHON): string[] {
  return pythonSource(readFileSync(file, "utf8"), args, interpreter);
}

export function pythonSource(source: string, args: readonly string[], interpreter = ISOLATED_PYTHON): string[] {
  return [...interpreter, "-c", source, ...args];
}

/** The command that runs a program of several files, and the line that its input must begin with. The last has `main`. */
export function pythonModules(files: readonly URL[], args: readonly string[] = []): { argv: string[]; input: string } {
  const sources = files.map((file) => [basename(file.pathname, ".py"), readFileSync(file, "utf8")]);
  const argv = pythonProgram(new URL("python-loader.py", import.meta.url), args);
  return { argv, input: `${JSON.stringify(sources)}\n` };
}
