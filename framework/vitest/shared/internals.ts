// Every use of vitest beyond its public API. tests/package/vitest-versions.test.ts runs these on each supported version.
import type { ExpectStatic, RunnerTestCase, TestRunner } from "vitest";
import type {
  Reporter,
  SerializedError,
  TestCase,
  TestModule,
  TestProject,
  TestSpecification,
  Vitest,
} from "vitest/node";
import { ConfigError } from "../../support/errors.ts";

/** Throws unless each named private member is as expected. */
function checkShape(version: string, members: Record<string, boolean>): void {
  const missing = Object.keys(members).filter((name) => !members[name]);
  if (missing.length === 0) return;
  throw new ConfigError(
    `vitest-dpdk cannot run on vitest ${version}, which has changed these internals: ${missing.join(", ")}. ` +
      "Install a version of vitest that is in the peerDependencies of vitest-dpdk.",
  );
}

// In the main process.

/** Call at start-up. */
export const checkMainInternals = (vitest: Vitest): void =>
  checkShape(vitest.version, {
    "Vitest.isCancelling": typeof Reflect.get(vitest, "isCancelling") === "boolean",
    "Vitest.reporters": Array.isArray(Reflect.get(vitest, "reporters")),
    "Vitest.collect": typeof vitest.collect === "function",
    "Vitest.state.getUnhandledErrors": typeof vitest.state?.getUnhandledErrors === "function",
    "config.defines": typeof vitest.config.defines === "object",
  });

export const isVitest4 = ({ version }: Vitest): boolean => version.startsWith("4.");

/** No case exists at start-up, so this member is checked on use. */
export function taskOf(testCase: TestCase): RunnerTestCase {
  const task = Reflect.get(testCase, "task") as RunnerTestCase;
  checkShape(testCase.project.vitest.version, { "TestCase.task": task?.type === "test" });
  return task;
}

/** vitest reports a cancelled case as skipped. Only its times show that it had begun. */
export function hadBegun(testCase: TestCase): boolean {
  const { startTime, duration } = taskOf(testCase).result ?? {};
  return (startTime ?? duration) !== undefined;
}

/** vitest reports a case as passed or failed before its teardown or retry. It sets the duration last. */
export const hasEnded = (testCase: TestCase): boolean => taskOf(testCase).result?.duration !== undefined;

/** Gives the reason to vitest's own reporters: `verbose` shows the note, and `junit` shows the annotation. */
export function showSkipReason(testCase: TestCase, reason: string): void {
  const task = taskOf(testCase);
  if (task.mode !== "skip") return;
  task.result = Object.assign({ state: "skip" as const }, { note: reason });
  task.annotations.push({ type: "skip", message: reason });
}

/** Makes vitest's summary count a case with those of `test.fails`, and not as passed. */
export function showAsExpectedFailure(testCase: TestCase): void {
  taskOf(testCase).fails = true;
}

/** vitest keeps the value of `--reporter` beside the reporters that it has resolved. */
export const hasReporterFlag = ({ config }: Vitest): boolean =>
  [Reflect.get(config, "reporter") ?? []].flat().length > 0;

interface TextReporter {
  printTestModule(module: TestModule): void;
  printTestCase(moduleState: string, testCase: TestCase): void;
  printErrorsSummary(files: unknown[], unhandled: unknown[]): void;
}

/** Makes vitest's default reporter list only some files and cases, and print no errors but the unhandled ones. */
export function limitDefaultReporter(vitest: Vitest, isListed: (entity: TestModule | TestCase) => boolean): void {
  const reporters = Reflect.get(vitest, "reporters") as Partial<TextReporter>[];
  const reporter = reporters.find((each): each is TextReporter =>
    Boolean(each.printTestModule && each.printTestCase && each.printErrorsSummary),
  );
  if (!reporter) return;
  const printModule = reporter.printTestModule.bind(reporter);
  const printCase = reporter.printTestCase.bind(reporter);
  const printErrors = reporter.printErrorsSummary.bind(reporter);
  reporter.printTestModule = (module) => (isListed(module) ? printModule(module) : undefined);
  reporter.printTestCase = (state, testCase) => (isListed(testCase) ? printCase(state, testCase) : undefined);
  reporter.printErrorsSummary = (_files, unhandled) => printErrors([], unhandled);
}

/** vitest tells reporters of a cancellation only at the end of the run. */
export const isCancelling = (vitest: Vitest): boolean => Reflect.get(vitest, "isCancelling") === true;

export const unhandledErrors = ({ state }: Vitest) => state.getUnhandledErrors() as SerializedError[];

/** The file that a worker was running when an unhandled error arose. */
export const fileOfUnhandled = (error: SerializedError): unknown => error.VITEST_TEST_PATH;

/** Separates the titles of a group and a case in the name that `-t` is matched against. */
export const titleSeparator = (vitest: Vitest): string => (isVitest4(vitest) ? " " : " > ");

/** Whether single cases were picked, as an editor does. Only vitest 5 has `testNames`. */
export const picksCases = ({ testLines, testIds, testNames }: TestSpecification & { testNames?: string[] }): boolean =>
  [testLines, testIds, testNames].some((picked) => picked?.length);

export const isDefaultSequencer = ({ name }: { name: string }): boolean => name === "BaseSequencer";

/** Whether vitest itself added this plugin to the user's config. */
export const isVitestPlugin = (name: string): boolean => /^vitest(:|$)/.test(name);

/** vitest moves the plain values of `define` out of the config before a plugin sees it. */
export function inheritDefines({ config, vitest }: TestProject): void {
  config.defines = { ...vitest.config.defines, ...config.defines };
}

/** In vitest 5, `vitest list` only parses the files. That takes every `skipIf` for a skip, and misses computed titles. */
export function disableStaticParse(vitest: Vitest): void {
  const collect = vitest.collect.bind(vitest);
  vitest.collect = (filters, options) => collect(filters, { ...options, staticParse: false });
}

/**
 * vitest ends all reporters at once, so the blob would be written before a testbed's teardown could fail.
 * This disables the blob reporter's final hook and returns it, for the caller to run later.
 */
export function holdBackBlob(vitest: Vitest): Reporter["onTestRunEnd"] {
  const reporters = Reflect.get(vitest, "reporters") as Reporter[];
  const blob = reporters.find(({ constructor }) => constructor.name === "BlobReporter");
  const write = blob?.onTestRunEnd?.bind(blob);
  if (blob) blob.onTestRunEnd = undefined;
  return write;
}

interface SummaryRenderer {
  start(): void;
  finish(): void;
}

/** Takes away the summary that vitest keeps redrawing at the foot of a terminal. The returned function brings it back. */
export function hideLiveSummary(vitest: Vitest): () => void {
  const reporters = Reflect.get(vitest, "reporters") as { summary?: { renderer?: SummaryRenderer } }[];
  const renderers = reporters.flatMap(({ summary }) => summary?.renderer ?? []);
  for (const renderer of renderers) renderer.finish();
  return () => renderers.forEach((renderer) => renderer.start());
}

/** Whether this is one of vitest's listeners that exit at once, on a signal or an unhandled rejection. */
export function isExitListener(event: string, listener: (...args: unknown[]) => unknown): boolean {
  if (event === "unhandledRejection") return String(listener).includes('"Unhandled Rejection"');
  const unwrapped = "listener" in listener ? listener.listener : listener;
  return process.listeners("exit").some((each) => each === unwrapped && each.name === "onExit");
}

/** Whether vitest is reporting a worker that died or never started. */
export const isWorkerLoss = ({ message }: SerializedError): boolean => String(message).startsWith("[vitest-pool]");
/** The uncaught error that vitest throws if a worker dies while it starts. */
export const EARLY_WORKER_EXIT = "Worker exited unexpectedly";

/** Messages between vitest 4 and its workers. They are experimental, so other versions may differ. */
export const STOP_REQUEST = { type: "stop", __vitest_worker_request__: true } as const;
export const workerResponse = (type: "started" | "stopped") => ({ type, __vitest_worker_response__: true });

// In both processes.

/** Whether a matcher from `expect.extend` threw this. In a serialized error, `constructor` is a string. */
export const isMatcherError = ({ constructor }: object): boolean =>
  constructor?.name === "JestExtendError" || String(constructor) === "Function<JestExtendError>";

/** A hook that threw stays in the state "run". */
export const failedInBeforeEach = ({ result }: RunnerTestCase): boolean => result?.hooks?.beforeEach === "run";

// In a worker.

/** vitest wraps a new runner's `onAfterRunTask` to count failures for `--bail`. Call this later, and `hook` runs first. */
export function beforeBailCheck(runner: TestRunner, hook: (task: RunnerTestCase) => void): void {
  const wrapped = runner.onAfterRunTask.bind(runner);
  runner.onAfterRunTask = (task) => {
    if (task.type === "test") hook(task);
    return wrapped(task);
  };
}

/** Call before a file is collected. */
export function checkWorkerInternals(version: string, expect: ExpectStatic): void {
  let failure = {};
  try {
    // vitest defines this matcher with `expect.extend`.
    expect(0).toBeOneOf([1]);
  } catch (error) {
    failure = error as object;
  }
  checkShape(version, {
    JestExtendError: isMatcherError(failure),
    "AsymmetricMatcher.sample": sampleOf(expect.objectContaining(failure) as object) === failure,
  });
}

/** The argument of an asymmetric matcher, such as `expect.objectContaining`. */
export const sampleOf = (matcher: object): unknown => Reflect.get(matcher, "sample");

/** vitest reads a case's source to learn which fixtures it uses, so a wrapper must show the source of the body. */
export const withSourceOf = <Body extends object>(body: { toString(): string }, wrapper: Body): Body =>
  Object.assign(wrapper, { toString: () => body.toString() });

/** Removes the errors of the attempt that has just failed, and takes it off the count of retries. */
export function discardAttempt(result: NonNullable<RunnerTestCase["result"]>, earlierErrors: number): void {
  result.errors?.splice(earlierErrors);
  result.retryCount = (result.retryCount ?? 0) - 1;
}

/** A timeout aborts the same signal, with another reason. */
export const wasCancelled = ({ context }: RunnerTestCase): boolean =>
  (context.signal.reason as Error | undefined)?.name === "TestRunAbortError";

/** vitest makes a worker stop listening before it sends SIGTERM to end it. SIGKILL always follows. */
export const isWorkerDismissed = (): boolean => process.listenerCount("message") === 0;
