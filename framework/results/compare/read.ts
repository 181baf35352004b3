import { z } from "zod";
import { openResults } from "../file.ts";
import { type Measurement, measurementSchema } from "../measurement.ts";
import { type Verdict, VERDICTS } from "../model.ts";

export interface RecordedCase {
  readonly name: string;
  readonly result: Verdict;
  readonly reason?: string | null;
  readonly measurements?: readonly Measurement[];
}

export interface RecordedSuite {
  readonly name: string;
  readonly cases: readonly RecordedCase[];
  /** Set if DTS gives the suite one verdict and lists no case. */
  readonly whole?: Omit<RecordedCase, "name">;
}

export interface RecordedRun {
  /** Absent in the results of DTS. */
  readonly name?: string;
  readonly suites: readonly RecordedSuite[];
  readonly errors: readonly string[];
}

export const isBad = (verdict: Verdict | null): boolean => verdict !== null && verdict !== "PASS" && verdict !== "SKIP";

const outcome = z.object({ result: z.enum(VERDICTS), reason: z.string().nullish() });
const measurement = measurementSchema.omit({ baseline: true }).strip();
const errors = z.array(z.string()).default([]);

/** Our format, and that of DTS 24.11 and 25.03. */
const listShape = z.object({
  test_runs: z.array(
    z.object({
      name: z.string().optional(),
      execution_errors: errors,
      test_suites: z.array(
        z.object({
          test_suite_name: z.string(),
          name: z.string().optional(),
          test_cases: z.array(
            outcome.extend({ test_case_name: z.string(), measurements: z.array(measurement).optional() }),
          ),
        }),
      ),
    }),
  ),
});

/** The format of DTS 25.07 and later. */
const keyedShape = z.object({
  test_suites: z.record(z.string(), outcome.partial().catchall(outcome)),
  execution_errors: errors,
});

export function readResults(path: string): RecordedRun[] {
  const { isList, parse } = openResults(path);
  return isList ? fromList(parse(listShape)) : [fromKeys(parse(keyedShape))];
}

const fromList = ({ test_runs }: z.output<typeof listShape>): RecordedRun[] =>
  test_runs.map((run) => ({
    name: run.name,
    errors: run.execution_errors,
    suites: run.test_suites.map(({ name, test_suite_name, test_cases }) => ({
      name: name ?? fromClassName(test_suite_name),
      cases: test_cases.map(({ test_case_name, ...rest }) => ({ name: test_case_name, ...rest })),
      // 25.03 lists no case of a skipped suite.
      ...(test_cases.length === 0 && { whole: { result: "SKIP" as const } }),
    })),
  }));

const fromClassName = (name: string): string =>
  name
    .replace(/^Test/, "")
    .replace(/(?<=[a-z\d])(?=[A-Z])/g, "_")
    .toLowerCase();

const fromKeys = ({ test_suites, execution_errors }: z.output<typeof keyedShape>): RecordedRun => ({
  errors: execution_errors,
  suites: Object.entries(test_suites).map(([name, { result, reason, ...members }]) => ({
    name,
    cases: Object.entries(members)
      .map(([key, member]) => ({ name: key, ...member }))
      .filter((each) => !["setup", "teardown"].includes(each.name) || ["FAIL", "ERROR"].includes(each.result)),
    ...(result && { whole: { result, reason } }),
  })),
});
