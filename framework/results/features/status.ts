import { type Feature, FEATURES } from "../../support/features.ts";
import { type CaseResult, isDeviceFault, type RunResult } from "../model.ts";
import { isAdvertised } from "./advertised.ts";

/** From the most to the least urgent. */
export const FEATURE_STATUSES = ["broken", "proved", "untested", "unsupported"] as const;

export interface FeatureCase {
  readonly suite: string;
  readonly result: CaseResult;
}

/** What one test run showed about one row of DPDK's feature matrix. */
export interface FeatureResult {
  readonly name: Feature;
  readonly advertised: boolean | null;
  readonly status: (typeof FEATURE_STATUSES)[number];
  /** Those that broke the row, then those that proved it. If there are none, those that gave no verdict on it. */
  readonly cases: readonly FeatureCase[];
}

/** A blocked case never reached its checks, even if a crash blocked it. */
export const breaksFeature = ({ result }: FeatureCase): boolean => result.verdict !== "BLOCK" && isDeviceFault(result);

/** Every row, in the matrix's order. The sandbox's suites do not count, because they ran on other ports. */
export function featuresOf({ suites, testbed }: RunResult): FeatureResult[] {
  const all = suites.flatMap(({ name, sandbox, cases }) =>
    sandbox ? [] : cases.map((result) => ({ suite: name, result })),
  );
  return FEATURES.map((name) => {
    const advertised = isAdvertised(name, testbed?.capabilities);
    const stating = all.filter(({ result }) => result.features?.includes(name));
    const breaking = stating.filter(breaksFeature);
    const proving = stating.filter(({ result }) => result.verdict === "PASS");
    if (breaking.length > 0) return { name, advertised, status: "broken", cases: [...breaking, ...proving] };
    if (proving.length > 0) return { name, advertised, status: "proved", cases: proving };
    return { name, advertised, status: advertised === false ? "unsupported" : "untested", cases: stating };
  });
}
