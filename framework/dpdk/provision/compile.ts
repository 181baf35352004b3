import type { BuildConfig } from "../../config/model.ts";
import { describeExit, type Host } from "../../remote/host.ts";
import { quote, shell } from "../../remote/quote.ts";
import { attempt, indentedTail } from "../../remote/run.ts";
import { BuildError, CommandError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";

type CompileRecipe = Extract<BuildConfig["recipe"], { kind: "compile" }>;

interface MesonSetup {
  readonly cc: string;
  readonly options: readonly string[];
}

const SHORT_DESCRIPTORS = "-DRTE_NET_INTEL_USE_16BYTE_DESC";
const SHOWN_LINES = 40;

/** Relative to a slot. It holds the state of the system in which meson last succeeded. Without it, meson runs again. */
export const CONFIGURED_FILE = "build/configured";

const IS_CONFIGURED = `[ -f build/build.ninja ] && [ "$(cat ${CONFIGURED_FILE})" = "$1" ]`;

// Reconfiguring finds changes that ninja misses: new libraries, hugepages, and tests that a source declares.
const CONFIGURE = `umask 022; state=$1; shift; rm -f ${CONFIGURED_FILE}
[ -f source/meson.build ] || { echo "ERROR: The source has no meson.build at its top, so it is no DPDK tree."; exit 1; }
if [ -f build/build.ninja ]; then meson setup --reconfigure build source
else rm -rf build && meson setup "$@" build source; fi && echo "$state" >${CONFIGURED_FILE}`;

// `cleandead` removes the output of deleted apps and drivers. Old versions of ninja do not have it.
const BUILD = `umask 022; ninja -C build && { ninja -C build -t cleandead >/dev/null 2>&1 || :; }`;

/** Adds DTS's default options unless the user sets them, because meson refuses an option that is given twice. */
export function mesonSetup(recipe: CompileRecipe, osDriver?: string, sanitize = false): MesonSetup {
  const options = [...recipe.mesonOptions];
  const find = (name: string): number =>
    options.findIndex((option) => new RegExp(`^(-D|--)?${name}(=|$)`).test(option));
  if (find("default[-_]library") < 0) options.unshift("-Ddefault_library=static");
  if (find("libdir") < 0) options.unshift("-Dlibdir=lib");
  if (sanitize) {
    // clang links a sanitizer's runtime only into programs, so the libraries have undefined symbols.
    const wanted = { b_sanitize: "address,undefined", b_lundef: "false", buildtype: "debug" };
    for (const [name, value] of Object.entries(wanted)) if (find(name) < 0) options.push(`-D${name}=${value}`);
  }
  // Short descriptors have no room for the RSS hash and the second VLAN tag, which functional cases check.
  if (osDriver === "ice" && recipe.isForPerformance) {
    const index = find("c_args");
    const given = options[index];
    if (given === undefined) options.push(`-Dc_args=${SHORT_DESCRIPTORS}`);
    // A list in meson's own syntax is left as the user wrote it.
    else if (!given.includes("c_args=[")) options[index] = `${given} ${SHORT_DESCRIPTORS}`;
  }
  return { cc: [recipe.compilerWrapper, quote(recipe.compiler)].filter(Boolean).join(" "), options };
}

interface BuildStep {
  readonly label: "meson" | "ninja";
  readonly argv: string[];
  readonly cwd: string;
  readonly buildDir: string;
  readonly env?: Record<string, string>;
  readonly timeoutMs: number;
}

/** Builds `<slot>/source` in `<slot>/build`. The deadline is for meson and for ninja, each. */
export async function compile(
  host: Host,
  slot: string,
  { cc, options, systemState, timeoutMs }: MesonSetup & { systemState: string; timeoutMs: number },
  scope: Scope,
): Promise<void> {
  const common = { cwd: slot, buildDir: `${slot}/build`, env: { CC: cc }, timeoutMs };
  const { code } = await attempt(host, shell(IS_CONFIGURED, systemState), { cwd: slot, signal: scope.signal });
  if (code !== 0)
    await runStep(host, { ...common, label: "meson", argv: shell(CONFIGURE, systemState, ...options) }, scope);
  await runStep(host, { ...common, label: "ninja", argv: shell(BUILD) }, scope);
}

/** Runs meson or ninja, shows its progress, and throws its first error. */
export async function runStep(host: Host, step: BuildStep, { log, signal }: Scope): Promise<void> {
  const { label, argv, cwd, buildDir, env, timeoutMs } = step;
  log.info(`${label === "meson" ? "Configuring" : "Building"} DPDK on ${host.name}`);
  const outcome = await attempt(host, argv, {
    cwd,
    env: { ...env, NINJA_STATUS: "[%f/%t] ", PYTHONDONTWRITEBYTECODE: "1" },
    mergeOutput: true,
    timeoutMs,
    signal,
    label,
    onLine(line) {
      log.debug(line);
      const [, done, total] = /^\[(\d+)\/(\d+)\] /.exec(line) ?? [];
      if (total) log.progress(`Building DPDK on ${host.name}: ${done} of ${total} steps`);
    },
  }).catch((cause: unknown) => {
    if (!(cause instanceof CommandError)) throw cause;
    const advice = "The next run continues this build. DTS_COMPILE_TIMEOUT allows more time.";
    throw new BuildError(`${cause.message}\n${advice}`, { cause });
  });
  if (outcome.code === 0) return;
  // ninja runs meson itself if a meson file has changed.
  const explain = label === "meson" || /^FAILED: .*build\.ninja\s*$/m.test(outcome.stdout) ? mesonError : compilerError;
  throw new BuildError(
    `DPDK did not build on ${host.name}: ${label} ${describeExit(outcome)} in ${buildDir}.` +
      explain(outcome.stdout).replaceAll(/(?<=^|[\s"'])(\.\.\/)?source\//g, ""),
  );
}

function mesonError(output: string): string {
  return indentedTail(output.slice(Math.max(0, output.search(/^.*ERROR: /m))), SHOWN_LINES);
}

/** The output of the first failed step, from just before its first error. Pages of warnings may precede that. */
function compilerError(output: string): string {
  const lines = output.split("\n");
  const failed = lines.findIndex((line) => line.startsWith("FAILED: "));
  if (failed < 0) return indentedTail(output);
  // The line after FAILED is the command, which is thousands of characters long.
  const rest = lines.slice(failed + 2);
  const end = rest.findIndex((line) => /^(\[\d+\/\d+\] |ninja: )/.test(line));
  const words = end < 0 ? rest : rest.slice(0, end);
  const start = Math.max(0, words.findIndex((line) => /\berror\b/.test(line)) - 5);
  return indentedTail([lines[failed], ...words.slice(start, start + SHOWN_LINES - 1)].join("\n"), SHOWN_LINES);
}
