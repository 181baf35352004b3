import { expect, test } from "vitest";
import { judgeRun } from "../../../framework/cli/bisect/exit-code.ts";
import { type Case, CRASH, FAIL, outcomesOf, PASS, setUpFault, SKIP } from "./outcomes.ts";

const known = { exitCode: 0, known: { status: "known", reason: "", link: "" } } as const;
const NOT_REACHED = { verdict: "BLOCK", exitCode: 1 } as const;

test.for<[string, Case[], number]>([
  ["a pass beside a skip", [PASS, SKIP], 0],
  ["a failed check", [PASS, FAIL], 1],
  ["a failure that ended the run", [FAIL, NOT_REACHED], 1],
  ["a known failure", [{ ...FAIL, ...known }], 1],
  ["a known error", [{ verdict: "ERROR", ...known }], 1],
  ["a known row of a table", [{ table: { passed: 1, failed: 0, failures: ["a"], known: [] } }], 1],
  ["a crash", [{ verdict: "ERROR", exitCode: 3, crash: CRASH }], 1],
  ["a crash in the set-up", [{ ...setUpFault(3), crash: CRASH }], 1],
  ["only skips", [SKIP, { ...SKIP, exitCode: 1 }], 125],
  ["no build", [PASS, setUpFault(10)], 125],
  ["a testpmd that does not start", [setUpFault(3)], 125],
  ["no case", [], 128],
  ["a run that ended early", [PASS, NOT_REACHED], 128],
  ["a dead link", [FAIL, setUpFault(1)], 128],
  ["a lost node", [{ verdict: "ERROR", exitCode: 4 }], 128],
  ["a mistake in the suite", [{ verdict: "ERROR", exitCode: 1 }], 128],
  ["a bug in the framework", [setUpFault(5)], 128],
])("%s", ([, cases, code]) => {
  expect(judgeRun(outcomesOf(...cases)).code).toBe(code);
});
