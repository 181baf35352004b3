import { constants } from "node:os";
import { PassThrough, type Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { StringDecoder } from "node:string_decoder";
import type { Exit, Host, Process, SpawnOptions } from "../../remote/host.ts";
import { shell } from "../../remote/quote.ts";
import { attempt } from "../../remote/run.ts";
import type { Crash } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import { crashBacktrace, hangBacktrace } from "./backtrace.ts";
import { type HookOptions, withCrashHook } from "./launcher.ts";
import { locate, type Located } from "./locate.ts";
import { type CrashNotice, NoticeReader } from "./notices.ts";
import { isHarmless, SanitizerReports, withSanitizerOptions } from "./sanitizer.ts";

export interface MonitorOptions extends SpawnOptions, HookOptions {
  /** Tells the process apart from the others of its case, such as `testpmd 0f802cf9`. */
  name: string;
  /** Gets its pid, and each backtrace and sanitizer's report in full. */
  log: Log;
  /** The command begins with a wrapper of the user's, which may run the program as its child. */
  isWrapped?: boolean;
}

/** Starts a DPDK app or any other program, so that a crash, a hang or a sanitizer's report can be explained. */
export async function spawnMonitored(
  host: Host,
  argv: readonly string[],
  options: MonitorOptions,
): Promise<MonitoredProcess> {
  const { root, cwd, env, name, program, log } = options;
  log.step?.({ kind: "start", process: name, argv, program, env });
  const child = await host.spawn(withCrashHook(argv, options), { root, cwd, env: withSanitizerOptions(env) });
  return new MonitoredProcess(host, child, options);
}

/** A host whose programs are all monitored, for `attempt`. Its result then has the `crash` of `exit`. */
export const monitoredHost = (host: Host, own: Pick<MonitorOptions, "name" | "log" | "program">): Host => ({
  name: host.name,
  timeoutScale: host.timeoutScale,
  spawn: (argv, options) => spawnMonitored(host, argv, { ...options, ...own }),
});

const NO_NOTICE = "There is no backtrace, because the process could not catch this signal.";

/** A process whose `exit` also says why it crashed. Both outputs must be read. */
export class MonitoredProcess implements Process {
  readonly name: string;
  readonly stdin: Process["stdin"];
  readonly stdout = new PassThrough();
  readonly stderr = new PassThrough();
  readonly timeoutScale: number | undefined;
  /** `crash` is set if a signal or a sanitizer ended it. A signal that `kill` has sent is no crash. */
  readonly exit: Promise<Exit & { readonly crash?: Crash }>;
  /** Called for each report of undefined behaviour. The process goes on after it. */
  onReport: (report: Crash) => void = () => {};
  readonly #host: Host;
  readonly #child: Process;
  readonly #options: MonitorOptions;
  readonly #reports = new SanitizerReports((report) => {
    const crash = this.#record(null, report);
    if (!isHarmless(report)) this.onReport(crash);
  });
  readonly #sent = new Set<string>();
  #pid: bigint | undefined;
  #hasEnded = false;
  /** The first crash of the process itself, or else the last one of a child. */
  #crash: { signal: string; isOwn: boolean; backtrace: Promise<string> } | undefined;

  constructor(host: Host, child: Process, options: MonitorOptions) {
    [this.#host, this.#child, this.#options] = [host, child, options];
    [this.name, this.stdin, this.timeoutScale] = [options.name, child.stdin, child.timeoutScale];
    this.exit = Promise.all([child.exit, this.#relayOutputs()]).then(([exit]) => this.#explain(exit));
    this.exit.catch(() => {});
  }

  /** True from the moment of a fatal signal. The other threads run on until the backtrace has been read. */
  get isCrashing(): boolean {
    return this.#crash?.isOwn === true;
  }

  async kill(signal: Parameters<Process["kill"]>[0]): Promise<void> {
    // A signal now would end the process before its stack is read.
    await this.#crash?.backtrace;
    this.#sent.add(signal);
    this.#options.log.step?.({ kind: "signal", process: this.name, signal });
    // A wrapper would act on the signal itself, and gdbserver's child is in another process group.
    const app = this.#options.isWrapped && !this.#hasEnded ? await this.locate() : undefined;
    if (app && app.pid !== this.#pid) {
      const argv = shell('kill -s "$1" "$2"', signal.slice("SIG".length), String(app.pid));
      await attempt(this.#host, argv, { root: this.#options.root });
      if (signal !== "SIGKILL") return;
    }
    await this.#child.kill(signal);
  }

  /** Undefined until the program has started. */
  async locate(): Promise<Located | undefined> {
    return this.#pid === undefined ? undefined : locate(this.#host, this.#pid, this.#options.isWrapped === true);
  }

  /** Reads every thread's backtrace, then kills the process. SIGTERM's handler would only wait for the hung thread. */
  async killHung(): Promise<Crash> {
    const pid = this.#options.isWrapped ? (await this.locate())?.pid : this.#pid;
    const backtrace =
      pid === undefined
        ? "There is no backtrace, because the program has not started."
        : await hangBacktrace(this.#host, this.#options.root, pid);
    this.kill("SIGKILL").catch(() => {});
    return this.#record(null, backtrace);
  }

  async #relayOutputs(): Promise<void> {
    const { mergeOutput, log } = this.#options;
    const notices = new NoticeReader({
      onStart: (pid) => log.debug(`${this.name} has pid ${(this.#pid = pid)} on ${this.#host.name}`),
      onCrash: (notice) => this.#onCrash(notice),
    });
    const errors = mergeOutput ? this.stdout : this.stderr;
    const decoder = new StringDecoder();
    const scan = (chunk: Buffer): string => this.#reports.push(decoder.write(chunk));
    await Promise.all([
      this.#relay(this.#child.stdout, this.stdout, mergeOutput ? scan : (chunk) => chunk),
      this.#relay(this.#child.stderr, errors, (chunk) => scan(notices.push(chunk))),
    ]);
    errors.write(scan(notices.end()) + decoder.end());
    this.stdout.end();
    this.stderr.end();
  }

  /** It never pauses the source, because unread output would hide a notice or the exit. */
  async #relay(source: Readable, sink: PassThrough, filter: (chunk: Buffer) => Buffer | string): Promise<void> {
    source.on("data", (chunk: Buffer | string) => {
      const kept = filter(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      if (kept.length > 0) sink.write(kept);
    });
    await finished(source).catch(() => {});
  }

  #onCrash(notice: CrashNotice): void {
    // Several cores often hit the same fault. The first one's signal ends them all.
    if (this.isCrashing) return;
    const [signal = `signal ${notice.signal}`] =
      Object.entries(constants.signals).find(([, number]) => BigInt(number) === notice.signal) ?? [];
    const backtrace = crashBacktrace(this.#host, this.#options.root, notice);
    this.#crash = { signal, isOwn: this.#options.isWrapped === true || notice.pid === this.#pid, backtrace };
  }

  async #explain(given: Exit): Promise<Exit & { crash?: Crash }> {
    this.#hasEnded = true;
    const caught = this.#crash;
    // Another thread may have called exit() while the stack was being read.
    const exit = caught?.isOwn ? { code: null, signal: caught.signal } : given;
    this.#options.log.step?.({ kind: "ended", process: this.name, status: exit.signal ?? exit.code });
    const [backtrace, report] = [await caught?.backtrace, this.#reports.last];
    if (report !== undefined) return { ...exit, crash: this.#record(exit.signal, report) };
    if (caught && exit.code !== 0) return { ...exit, crash: this.#record(caught.signal, backtrace ?? NO_NOTICE) };
    if (exit.signal === null || this.#sent.has(exit.signal)) return exit;
    return { ...exit, crash: this.#record(exit.signal, NO_NOTICE) };
  }

  #record(signal: string | null, backtrace: string): Crash {
    this.#options.log.debug(`${this.name}${signal ? `, ${signal}` : ""}:\n${backtrace}`);
    this.#options.log.step?.({ kind: "crash", process: this.name });
    return { process: this.name, signal, backtrace };
  }
}
