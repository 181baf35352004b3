// The test report that DPDK's patchwork reads from the test-report mailing list.
import { sourceText } from "../../support/dpdk-source.ts";
import { type CaseResult, casesOf, count, isDeviceFault, isKnown, placedCases, type RunResult } from "../model.ts";
import { headline, shortened } from "../terminal-text.ts";
import { encoded, oneLine, type Patch } from "./headers.ts";

const LIST = "test-report@dpdk.org";
const LISTED_CASES = 50;
/** At three bytes a character, this fits the limit of 998 bytes for a line. */
const LINE_CHARACTERS = 200;

const shortLine = (text: string): string => shortened(oneLine(text), LINE_CHARACTERS);
const counted = (total: number, noun: string): string => `${total} ${noun}${total === 1 ? "" : "s"}`;

const isNewFailure = (each: CaseResult): boolean => isDeviceFault(each) && !isKnown(each);
const isUnchecked = (each: CaseResult): boolean => ["ERROR", "BLOCK"].includes(each.verdict) && !isDeviceFault(each);

/** Only a fault of DPDK is a FAILURE. A run that checked less than it should is a WARNING. */
function statusOf(runs: readonly RunResult[]): [status: string, description: string] {
  const cases = casesOf(...runs);
  const failures = cases.filter(isNewFailure).length;
  if (failures > 0) return ["FAILURE", `${counted(failures, "case")} failed`];
  if (cases.some(isUnchecked) || runs.some(({ faults }) => faults.length > 0))
    return ["WARNING", "Testing incomplete: the testbed or the build had a fault"];
  const passes = count(cases).PASS;
  return passes > 0 ? ["SUCCESS", `${counted(passes, "case")} passed`] : ["WARNING", "No case passed or newly failed"];
}

function describeRun(run: RunResult): string[] {
  const { name, testbed } = run;
  const cases = casesOf(run);
  const { PASS, SKIP } = count(cases);
  const totals = {
    passed: PASS,
    failed: cases.filter(isNewFailure).length,
    "failed as known": cases.filter(isKnown).length,
    "not checked": cases.filter(isUnchecked).length,
    skipped: SKIP,
  };
  const failures = placedCases([run]).filter(({ result }) => isNewFailure(result));
  const about = [
    testbed?.driver,
    testbed?.dpdkVersion && `DPDK ${testbed.dpdkVersion}`,
    sourceText(testbed?.dpdkSource),
    testbed?.compilerVersion,
  ];
  return [
    "",
    shortLine([`Test run ${name}`, ...about].filter(Boolean).join(", ")),
    `  ${Object.entries(totals)
      .map(([what, total]) => `${total} ${what}`)
      .join(", ")}`,
    ...failures
      .slice(0, LISTED_CASES)
      .flatMap(({ suite, result }) => [
        `  ${shortLine(`${result.verdict} ${suite.name}/${result.name}`)}`,
        `    ${shortLine(headline(result.reason ?? ""))}`.trimEnd(),
      ]),
    ...(failures.length > LISTED_CASES ? [`  and ${failures.length - LISTED_CASES} more`] : []),
  ];
}

/** The list is public, so the mail leaves out the messages of a testbed's faults, which name its hosts. */
export function patchworkMail(runs: readonly RunResult[], patch: Patch & { id: string }, label: string): string {
  const [status, description] = statusOf(runs);
  const { id, subject = "", messageId, author } = patch;
  const headers = {
    To: LIST,
    Cc: status === "SUCCESS" ? undefined : author,
    Subject: `|${status}| pw${id} ${encoded(shortLine(subject))}`.trimEnd(),
    "In-Reply-To": messageId,
    References: messageId,
    "MIME-Version": "1.0",
    "Content-Type": "text/plain; charset=utf-8",
    "Content-Transfer-Encoding": "8bit",
  };
  return [
    ...Object.entries(headers).flatMap(([name, value]) => (value ? `${name}: ${value}` : [])),
    "",
    `Test-Label: ${label}`,
    `Test-Status: ${status}`,
    `http://dpdk.org/patch/${id}`,
    "",
    `_${description}_`,
    // patchwork looks for its fields in the first nine lines, so these hold no text of a patch, a suite or a device.
    "",
    "Tested with vitest-dpdk.",
    "A known failure has a cause that was traced before this run.",
    "A case that was not checked says nothing about the patch.",
    ...runs.flatMap(describeRun),
  ].join("\n");
}
