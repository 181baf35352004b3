// Decides how a failure's check is carried over.
import { crashOf, DeadLinkError } from "../support/errors.ts";
import { refusalIn, RefusedError } from "../testpmd/replies.ts";
import { ExitedError } from "../testpmd/shell.ts";
import { type CaseStep, is, stepsOf } from "./case-steps.ts";
import { compareFrames, type Failed, frameCheck, type Subject, subjectOfRow } from "./frame-checks.ts";
import { type Check, deciding, type Observation, observationsIn, readerOf, widened } from "./observations.ts";
import * as py from "./python.ts";
import type { TracedFailure } from "./trace.ts";
import { dumpCheck, fieldCheck, leavesOf, quotedCheck, readBackCheck, textCheck, usageCheck } from "./value-checks.ts";

export interface Fault extends Check {
  /** `crash` covers a hang and a sanitizer's report. `exit` is an end with a status. */
  readonly kind: "crash" | "exit" | "leak" | "check";
  /** The last step that the replay needs. */
  readonly last: CaseStep | undefined;
  /** For an exit: the last line of the process. */
  readonly lastWords?: string;
}

/** The error of a testpmd that exited with a status when it should have run on. */
export const exitIn = ({ causes }: TracedFailure) => causes.find((each) => each instanceof ExitedError);

/** A link that never came up is DPDK's fault if testpmd said at its launch that a port did not start. */
export function failedStartIn(failure: TracedFailure): string | undefined {
  if (!failure.causes.some((each) => each instanceof DeadLinkError)) return undefined;
  const steps = stepsOf(failure);
  const output = steps.slice(steps.findLastIndex(is("start"))).find(is("output"));
  return /^Fail to (?:configure|start) port \d+/m.exec(output?.step.text ?? "")?.[0];
}

export function faultOf(failure: TracedFailure, steps: readonly CaseStep[]): Fault {
  const { error } = failure;
  const survives = { fidelity: "exact", reads: [], source: () => ["expect_no_crash()"] } as const;
  if (crashOf(error)) return { ...survives, kind: "crash", last: steps.at(-1) };
  const exit = exitIn(failure);
  if (exit) {
    const last = steps.filter(is("ended")).findLast(({ step }) => step.status !== 0);
    return { ...survives, kind: "exit", last, lastWords: exit.output.trim().split("\n").at(-1) };
  }
  const failedStart = failedStartIn(failure);
  if (failedStart) {
    const source = () => [`expect_text(PROCESSES[-1].printed(), ${py.pattern(failedStart)}, present=False)`];
    return { fidelity: "exact", reads: [], source, kind: "check", last: steps.findLast(is("start")) };
  }
  const leak = steps.findLast(is("leak"));
  if (leak && failure.messages.some((each) => each.includes("testpmd leaks")))
    return { fidelity: "exact", reads: [], source: () => [], kind: "leak", last: leak };

  const check = checkOf(failure, steps);
  const last = steps.findLast((each) => check.reads.includes(each)) ?? steps.at(-1);
  return { ...check, kind: "check", last };
}

const NO_CHECK: Check = { fidelity: "none", reads: [], source: () => [] };

function checkOf({ error, causes, messages, values, value, cleanups }: TracedFailure, all: readonly CaseStep[]): Check {
  const message = messages.join("\n");
  const refusal = causes.find((each) => each instanceof RefusedError);
  const refused = all
    .filter(is("command"))
    .findLast(({ step }) => step.reply === refusal?.reply && message.includes(step.text));
  if (refusal && refused) {
    const words = py.text(refusalIn(refusal.reply, refused.step.text) ?? refusal.reply.trim());
    return {
      fidelity: "exact",
      reads: [refused],
      source: (nameOf) => [`expect_accepted(${nameOf(refused)}, ${words})`],
    };
  }
  const unseen = all
    .filter(is("waitFor"))
    .findLast(({ step }) => step.reply === undefined && message.includes(String(step.pattern)));
  if (unseen)
    return {
      fidelity: "exact",
      reads: [unseen],
      source: (nameOf) => [`expect_text(${nameOf(unseen)}, ${py.pattern(unseen.step.pattern)})`],
    };

  const at = all.filter(is("failed")).findLast(({ step, isHistory }) => !isHistory && message.includes(step.message));
  const steps = at ? all.slice(0, all.indexOf(at)) : all;
  // Any other error may hold the two values, as those of `assert` do.
  const { actual, expected } = values;
  const failed: Failed = at?.step ?? { matcher: "toEqual", isNot: false, actual, args: [expected], message };
  const isOfFramework = failed.matcher === "readBack" || (error instanceof Error && error.name === "DeviceError");
  const observations = observationsIn(steps, isOfFramework);
  const isRowWithoutSteps = cleanups?.[1] !== undefined && !observations.some((each) => each.at.row === cleanups[1]);
  const subject = isRowWithoutSteps ? subjectOfRow(value, steps) : undefined;
  const ofFrames = frameCheck(failed, steps, subject);
  if (ofFrames) return ofFrames;
  if (subject) return subjectCheck(failed, subject, observations);

  // The framework's own check is about the last thing that it read.
  const window = isOfFramework ? observations.slice(-1) : deciding(observations, steps);
  const hasUsage = isRowWithoutSteps || window.some((each) => is("usage")(each.at));
  return (
    textCheck(failed, observations) ??
    (hasUsage ? usageCheck(failed, observations) : undefined) ??
    fieldCheck(failed, window) ??
    readBackCheck(failed, window) ??
    quotedCheck(failed, window) ??
    compareAll(failed, isOfFramework ? window : widened(window, observations), observations, steps)
  );
}

/** The row is about what testpmd printed for its frames, if the case read that, or else about what came back. */
function subjectCheck(failed: Failed, subject: Subject, observations: readonly Observation[]): Check {
  const next = observations[observations.findIndex(({ at }) => at === subject.capture) + 1];
  const [frame, another] = subject.frames;
  const reader = next && readerOf(next.at);
  const check =
    next && reader === "dumps" && frame && !another
      ? dumpCheck(next, frame.src, failed.message)
      : next && reader && quotedCheck(failed, [next]);
  return check ? { ...check, subject } : compareFrames(subject.capture, subject, true);
}

/** The last resort: the replay is held against all that the check may rest on. */
function compareAll(
  failed: Failed,
  window: readonly Observation[],
  all: readonly Observation[],
  steps: readonly CaseStep[],
): Check {
  const said = [failed.message, ...leavesOf(failed).map(({ actual }) => String(actual))].join("\n");
  const isNamed = ({ step }: CaseStep<"command">) =>
    new RegExp(`(?:^|")${py.escapePattern(step.text)}(?:$|[":])`, "m").test(said);
  // A message that quotes commands is about their replies, unless it is about what came after them.
  const quoted = failed.message.includes("after") ? [] : all.filter(({ at }) => at.row === window.at(-1)?.at.row);
  const byCommand = new Map(
    quoted.flatMap((each) => (is("command")(each.at) && isNamed(each.at) ? [[each.at.step.text, each] as const] : [])),
  );
  const named = [...byCommand.values()];
  const checks = (named.length > 0 ? named : window).flatMap(({ at, text }): Check[] => {
    if (is("usage")(at)) return [];
    if (!is("captured")(at)) return [compareText(at, text)];
    // The counters of a capture are read just before it ends.
    const counters = steps.slice(0, steps.indexOf(at)).filter(is("command")).at(-1);
    const hasCounters =
      counters?.step.text === "show port stats all" &&
      /count|[rt]x[A-Z-]|missed/i.test(
        said +
          leavesOf(failed)
            .map(({ key }) => key)
            .join(),
      );
    return [
      compareFrames(at, undefined, /order/.test(said)),
      ...(hasCounters ? [compareText(counters, counters.step.reply ?? "")] : []),
    ];
  });
  if (checks.length === 0) return NO_CHECK;
  return {
    fidelity: "compared",
    reads: checks.flatMap(({ reads }) => reads),
    source: (nameOf, stored) => checks.flatMap((check) => check.source(nameOf, stored)),
  };
}

function compareText(at: CaseStep, text: string): Check {
  // A script hides the errors of testpmd's parser.
  const mayHide = is("command")(at) && at.step.origin === "script" && text === "";
  return {
    fidelity: "compared",
    reads: [at],
    source: (nameOf, stored) => [
      `differ_from_failed(${mayHide ? `NOT_UNDERSTOOD.sub("", ${nameOf(at)})` : nameOf(at)}, ${stored(py.block(text))})`,
    ],
  };
}
