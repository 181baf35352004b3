import type { Command } from "commander";
import { constants } from "node:os";
import type { Config, TestRun } from "../config/model.ts";
import { Cleanup } from "../support/cleanup.ts";
import { ConfigError, errorOf, faultOf, TestbedError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import { quote } from "../support/quote-text.ts";
import { suggest } from "../support/suggest.ts";
import { hungUpTerminalCloser } from "../support/terminals.ts";
import { addFlags, SHELL_FLAGS } from "./flags.ts";
import { printWarnings } from "./print.ts";
import { loadProject } from "./project.ts";

const PROGRESS_INTERVAL_MS = 2000;

export function addShellCommand(program: Command): void {
  const command = program
    .command("shell")
    .description("set a test run up, and give a testpmd prompt on it")
    .usage("[options] [test run] [-- testpmd arguments...]")
    .argument("[test run]", "its name; default: the first")
    .argument("[testpmd arguments...]", "after --")
    .addHelpText("after", "\nExample:\n  dts shell tap -- --rxq=2 --txq=2");
  const invocation = addFlags(command, SHELL_FLAGS);
  command.action(async () => {
    const { config } = loadProject(invocation());
    printWarnings(config.warnings);
    // commander drops the `--`, and so would take testpmd's first argument for the name.
    const testpmdArguments = process.argv.includes("--") ? process.argv.slice(process.argv.indexOf("--") + 1) : [];
    const names = command.args.slice(0, command.args.length - testpmdArguments.length);
    process.once("exit", hungUpTerminalCloser());
    const exitCode = await openShell(config, chosenRun(config, names), testpmdArguments);
    await new Promise((resolve) => process.stdout.write("", resolve));
    // Input that has not ended would keep the process alive, and so would a killed testpmd that gdb still holds.
    process.exit(exitCode);
  });
}

function chosenRun({ runs }: Config, [name, extra]: readonly string[]): TestRun {
  if (extra !== undefined) {
    throw new ConfigError(
      `dts shell takes one test run, but also got ${quote(extra)}. Put testpmd's arguments after --.`,
    );
  }
  const run = name === undefined ? runs[0] : runs.find((each) => each.name === name);
  if (run) return run;
  const names = runs.map((each) => each.name);
  throw new ConfigError(
    `There is no test run named ${quote(name ?? "")}.${suggest(name ?? "", names)} The config has: ${names.join(", ")}.`,
  );
}

/** Returns the exit code, once the testbed is restored. */
async function openShell(config: Config, run: TestRun, testpmdArguments: readonly string[]): Promise<number> {
  const { TestbedManager } = await import("../run/manager/manager.ts");
  const { describeAccess } = await import("../run/manager/shell-commands.ts");
  const { runShell } = await import("../run/prompt/standalone.ts");
  const log = terminalLog(run.name, config.verbose);
  const manager = new TestbedManager(config, () => log);
  const ending = new AbortController();
  let exitCode = 0;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      exitCode ||= 128 + constants.signals[signal];
      ending.abort();
      manager.interrupt();
    });
  }
  // A terminal that was closed fails each read. SIGHUP ends the shell.
  process.stdin.on("error", () => {});
  const report = (error: unknown): void => {
    const fault = faultOf(error);
    // After a signal, any other error only says that a step was interrupted.
    if (exitCode === 0 || fault.crash) console.error(fault.message);
    exitCode ||= fault.exitCode;
  };

  const caller = { run: run.name, worker: "shell", inSandbox: false };
  const cleanup = new Cleanup();
  try {
    const { facts, blocked, unmet } = await manager.acquire(caller);
    if (!facts) throw blocked ? errorOf(blocked) : new TestbedError(`This test run cannot be set up: it ${unmet}`);
    ending.signal.throwIfAborted();
    const { testbed, health } = manager.active(caller);
    void health.lost.then((fault) => ending.signal.aborted || (report(errorOf(fault)), ending.abort()));
    for (const line of describeAccess(testbed)) log.info(line);
    const streams = { input: process.stdin, output: process.stdout, isTerminal: isTerminal() };
    await runShell({ facts, hosts: testbed.hosts, testpmdArguments, streams }, { cleanup, log, signal: ending.signal });
  } catch (error) {
    report(error);
  }
  ending.abort();
  for (const error of await cleanup.run()) log.warn(faultOf(error).message);
  await manager.release();
  const [fault] = manager.teardownFaults.get(run.name) ?? [];
  return exitCode || (fault?.exitCode ?? 0);
}

const isTerminal = (): boolean => process.stdin.isTTY && process.stdout.isTTY;

/** Writes to standard error, so that standard output holds only what testpmd and `send` print. */
function terminalLog(run: string, isVerbose: boolean): Log {
  let shownAt = 0;
  function show(text: string): void {
    shownAt = performance.now();
    console.error(`[${run}] ${text}`);
  }
  return {
    debug: (text) => (isVerbose && text !== "" ? show(text) : undefined),
    info: show,
    warn: show,
    progress: (text) => (performance.now() - shownAt >= PROGRESS_INTERVAL_MS ? show(text) : undefined),
  };
}
