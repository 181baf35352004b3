import { expect, test } from "vitest";
import {
  describeRegression,
  failuresAtBadEnd,
  judgeCommit,
  regressionsSince,
} from "../../../framework/cli/bisect/regression.ts";
import { type Case, CRASH, FAIL, outcomesOf, PASS, setUpFault, SKIP } from "./outcomes.ts";

const table = (passed: number, ...failures: string[]): Case => ({
  ...FAIL,
  table: { passed, failed: failures.length, failures, known: [] },
});

const between = (good: Case[], bad: Case[], rowText?: string) =>
  regressionsSince(outcomesOf(...good), failuresAtBadEnd(outcomesOf(...bad), rowText));

test("only what differs between the ends is judged, and a row's name narrows that", () => {
  const [good, bad] = [
    [FAIL, PASS, table(3, "old")],
    [FAIL, FAIL, table(1, "old", "ipv4", "ipv6")],
  ];

  expect(between(good, bad).map(describeRegression)).toEqual([
    "run/suite/1",
    'run/suite/2, row "ipv4"',
    'run/suite/2, row "ipv6"',
  ]);
  expect(between(good, bad, "v6").map(describeRegression)).toEqual(['run/suite/2, row "ipv6"']);
});

test.for<[string, Case, string]>([
  ["the row fails", table(2, "new"), "bad"],
  ["other rows fail", table(1, "old", "other"), "good"],
  ["all rows pass", PASS, "good"],
  ["the table ends early", table(0, "old"), "skip"],
  ["the case fails before its table", FAIL, "skip"],
  ["the case skips", SKIP, "skip"],
  ["testpmd does not start", setUpFault(3), "skip"],
  ["DPDK does not build", setUpFault(10), "skip"],
])("a commit at which %s", ([, atCommit, mark]) => {
  const regressions = between([table(2, "old")], [table(1, "old", "new")]);
  expect(judgeCommit(regressions, outcomesOf(atCommit)).mark).toBe(mark);
});

test("a crash at testpmd's exit can be bisected, although a good teardown is not in the results", () => {
  const crashed = [PASS, { name: "teardown", verdict: "ERROR", exitCode: 1, crash: CRASH } as const];
  const regressions = between([PASS], crashed);
  const marks = [crashed, [FAIL], [setUpFault(10)]].map((each) => judgeCommit(regressions, outcomesOf(...each)).mark);
  expect(marks).toEqual(["bad", "good", "skip"]);
});

test("a testpmd that no longer starts can be bisected", () => {
  const regressions = between([PASS], [setUpFault(3)]);
  expect([setUpFault(3), FAIL].map((each) => judgeCommit(regressions, outcomesOf(each)).mark)).toEqual(["bad", "good"]);
});

test.for<[string, Case, Case, string?]>([
  ["pass at the bad end", PASS, PASS],
  ["The bad end cannot be tested. run/suite/0 skipped: needs a link", PASS, SKIP],
  ["The bad end cannot be tested. Set-up failed.", PASS, setUpFault(10)],
  ["The good end cannot be tested. Set-up failed.", setUpFault(10), FAIL],
  ["The good end cannot be tested. run/suite/0 skipped", SKIP, FAIL],
  ["The good end cannot be tested. run/suite/0 ended early", FAIL, table(1, "a")],
  ["fails at the good end too", table(1, "a"), table(1, "a")],
  ['No row that fails at the bad end has "b"', PASS, table(1, "a"), "b"],
])("ends that cannot be bisected: %s", ([message, good, bad, rowText]) => {
  expect(() => between([good], [bad], rowText)).toThrow(message);
});
