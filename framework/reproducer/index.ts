// Turns a failure into one Python file that replays it, and a bug report. Only a case that fails loads this module.
import { crashOf } from "../support/errors.ts";
import { bugReport, type Origin, summaryOf } from "./bug-report.ts";
import { type CaseStep, is, stepsOf } from "./case-steps.ts";
import { type Fault, faultOf } from "./check.ts";
import { hasEmulatedHugepages } from "./launch.ts";
import * as py from "./python.ts";
import { replaysOf } from "./reduce.ts";
import { Literals, StepsWriter } from "./steps-source.ts";
import { isVirtual, sourceOf, testbedSource } from "./testbed-source.ts";
import type { TracedFailure } from "./trace.ts";

export type { Origin };
export { exitIn, failedStartIn } from "./check.ts";

/** A longer replay of all steps is left out. */
const MAX_FULL_CHARACTERS = 1 << 20;
/** The fixtures whose work is not recorded. */
const NOT_REPLAYED = /^(?:load\.|kernel\.|dpdk\.(?:dumpcap|cryptoDevice|mesonSuite))/;

const NOTES = {
  exact: "The check is the case's own.",
  compared:
    "The case's check could not be carried over. In its place, the deciding output is compared with that of the\n" +
    "failing run. So any change of that output, as in another version of DPDK, counts as no fault.",
  none: "The case's check could not be carried over. The steps are replayed, and the exit status is 125.",
};

/** Why a replay that shows no fault proves nothing. */
function whatIsMissing(failure: TracedFailure, steps: readonly CaseStep[]): string {
  const call = steps.filter(is("call")).find(({ step, isHistory }) => !isHistory && NOT_REPLAYED.test(step.name));
  if (call) return `the case calls ${call.step.name}(), which is not replayed.`;
  if (!steps.some(is("start", "run"))) return "the case started no program.";
  return failure.isCut ? "the case made too many steps, and the oldest were not kept." : "";
}

/** A crash may be a race. A comparison needs two tries, to recognise what changes in every run. */
function triesFor({ kind, fidelity }: Fault, steps: readonly CaseStep[]): number {
  if (kind === "crash") return steps.some(is("signal")) ? 10 : 2;
  return fidelity === "compared" ? 2 : 1;
}

export function reproducerOf(failure: TracedFailure, origin: Origin): { python: string; report: string } {
  const { topology } = origin;
  const all = stepsOf(failure);
  const missing = whatIsMissing(failure, all);
  const traced = faultOf(failure, all);
  const fault: Fault =
    missing.includes("not replayed") && traced.kind === "check"
      ? { ...traced, fidelity: "none", reads: [], source: () => [] }
      : traced;
  const { short, full } = replaysOf(all, fault);
  const literals = new Literals();
  const steps = new StepsWriter(short, fault, literals).write();
  const ownLiterals = literals.all.length;
  let allSteps: string | undefined = new StepsWriter(full, fault, literals).write();
  if (allSteps === steps || allSteps.length + literals.all.join("").length > MAX_FULL_CHARACTERS) {
    allSteps = undefined;
    literals.all.length = ownLiterals;
  }

  const hasTraffic = full.some(is("listen", "send", "link"));
  const testbed = testbedSource(topology, hasTraffic);
  const usage = `python3 ${origin.fileName}${isVirtual(topology) ? "" : " --device PCI --peer INTERFACE".repeat(topology.links.length)} [TESTPMD]`;
  const note = [
    NOTES[fault.fidelity],
    ...(missing ? [`A replay without the fault proves nothing: ${missing}`] : []),
  ].join("\n");
  const summary = summaryOf(origin.reason);
  const header = [
    `Reproduces a failure of DPDK ${origin.version ?? "(version unknown)"}.`,
    "",
    `Case: ${origin.title}`,
    summary.replaceAll(/^/gm, "  "),
    "",
    `Run: ${usage}`,
    isVirtual(topology)
      ? "It needs iproute2 and no root, and works in a network namespace of its own."
      : "It needs root, hugepages and ports that are bound for DPDK. It changes no binding.",
    "Exit status: 1 if the fault shows, 0 if it does not, 125 if it cannot tell.",
    note,
  ];
  const needsSanitizer = /Sanitizer|runtime error:/.test(crashOf(failure.error)?.backtrace ?? "");
  const sections = [
    `#!/usr/bin/env python3\n${py.comment(header.join("\n"))}`,
    `def steps():\n${py.indented(steps)}`,
    [
      testbed.facts,
      `FAULT, TRIES = "${fault.kind}", ${triesFor(fault, short)}`,
      `FAILURE = ${py.text(summary.split("\n")[0] ?? "")}`,
      `MISSING = ${py.text(missing)}`,
      `NEEDS_SANITIZER = ${needsSanitizer ? "True" : "False"}`,
      ...(fault.kind === "exit" ? [`LAST_WORDS = ${py.text(fault.lastWords ?? "")}`] : []),
    ].join("\n"),
    `${py.comment(`${"-".repeat(100)}\nThe runtime. It is the same for every failure.`)}\n${sourceOf("runtime/processes.py")}`,
    ...testbed.runtime,
    ...(hasTraffic ? [sourceOf("runtime/frames.py")] : []),
    ...(/\busage\(|expect_no_leak/.test(steps)
      ? [sourceOf("../testpmd/usage/process.py"), sourceOf("runtime/usage.py")]
      : []),
    ...(full.filter(is("start")).some(({ step }) => hasEmulatedHugepages(step))
      ? [sourceOf("runtime/hugepages.py")]
      : []),
    sourceOf("runtime/verdict.py"),
    ...(allSteps
      ? [
          `# The same, with what steps() leaves out: earlier rows or cases, and other frames.\ndef all_steps():\n${py.indented(allSteps)}`,
        ]
      : []),
    ...(literals.all.length > 0
      ? [`DATA = ${py.list(literals.all.map((literal) => py.indented(literal).trimStart()))}`]
      : []),
    'if __name__ == "__main__":\n    sys.exit(main())',
  ];
  // The files of a case are in the node's work folder, and the runtime has one of its own.
  const portable = (source: string) => source.replaceAll(topology.sut.workDir, "/run/work");
  return {
    python: portable(`${sections.join("\n\n\n")}\n`),
    report: portable(bugReport(origin, { usage, steps, note, crash: crashOf(failure.error) })),
  };
}
