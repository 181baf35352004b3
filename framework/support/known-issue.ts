import { type DpdkVersion, hasChange, matchesVersion, parseVersion } from "./dpdk-version.ts";

/** An entry of known_issues.yaml. */
export interface KnownIssue {
  readonly suite: string;
  readonly case: string;
  readonly driver?: string;
  readonly dpdkVersion?: string;
  /** The releases that introduced the fault. */
  readonly since?: readonly string[];
  /** The releases that fixed it. */
  readonly fixedIn?: readonly string[];
  /** The rows of the case's table that it covers. `*` stands for any text. Absent: any row. */
  readonly rows?: readonly string[];
  /** It covers a crash or a hang, and not a failed check. */
  readonly isCrash?: boolean;
  /** The fault shows only with some builds or hosts, so a pass is no surprise. */
  readonly isConditional?: boolean;
  readonly message: string;
  readonly reason: string;
  readonly link: string;
  /** The entry's `file:line`. */
  readonly location?: string;
}

/** The common part of the spellings of a driver's name: `net_af_packet`, `net/af_packet` and `AF_PACKET`. */
export const driverStem = (name: string): string => name.toLowerCase().replace(/^net[-_/. ]|[-_/. ]/g, "");

/** Why an entry does not cover this driver. Undefined if it does. */
export function driverMismatch({ driver }: KnownIssue, tested: string | undefined): string | undefined {
  if (driver === undefined || (tested !== undefined && driverStem(driver) === driverStem(tested))) return undefined;
  return `it is for the driver ${driver}, and this test run's driver is ${tested ?? "unknown"}`;
}

interface Failure {
  readonly verdict: string;
  readonly reason?: string;
  readonly isCrash: boolean;
  /** Set if the failure is that of one row of a table. */
  readonly row?: string;
}

/** Why an entry does not cover this failure. Undefined if it does. */
export function failureMismatch(issue: KnownIssue, { verdict, reason, isCrash, row }: Failure): string | undefined {
  if (issue.rows && !issue.rows.some((pattern) => row !== undefined && matchesPattern(row, pattern)))
    return "it is for other rows";
  if (issue.isCrash && !isCrash) return "it is for a crash, and this is none";
  if (!issue.isCrash && isCrash) return "an entry covers a crash only with crash: true";
  if (!isCrash && verdict !== "FAIL") return "an entry covers only a FAIL, and this is an ERROR";
  if (!reason?.includes(issue.message))
    return `the failure's message does not contain ${JSON.stringify(issue.message)}`;
  return undefined;
}

/** `*` in the pattern stands for any text. */
export function matchesPattern(text: string, pattern: string): boolean {
  const [first = "", ...parts] = pattern.split("*");
  const last = parts.pop();
  if (last === undefined) return text === first;
  let at = first.length;
  for (const part of parts) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}

const parseAll = (texts: readonly string[]): DpdkVersion[] => texts.flatMap((text) => parseVersion(text) ?? []);

/** Why an entry does not cover this version of DPDK. Undefined if it does. */
export function versionMismatch(
  { dpdkVersion, since, fixedIn }: Pick<KnownIssue, "dpdkVersion" | "since" | "fixedIn">,
  tested: string | undefined,
): string | undefined {
  const but = `, and this test run's DPDK is ${tested ?? "of unknown version"}`;
  if (dpdkVersion !== undefined && !isVersion(tested ?? "", dpdkVersion)) return `it is for DPDK ${dpdkVersion}${but}`;

  // A release candidate may have the fault and may lack the fix, so an entry covers those of both releases.
  const version = parseVersion(tested ?? "");
  const first = parseAll(since ?? []).map((release) => ({ ...release, candidate: release.candidate ?? 0 }));
  if (since && !(version && hasChange(version, first))) return `the fault came with DPDK ${since.join(" and ")}${but}`;
  if (fixedIn && (!version || hasChange(version, parseAll(fixedIn)))) {
    return `the fault is fixed in DPDK ${fixedIn.join(" and ")}${but}`;
  }
  return undefined;
}

function isVersion(tested: string, wanted: string): boolean {
  // The prefix match also covers a version that is not in DPDK's format.
  if (tested.startsWith(wanted) && !/^\d/.test(tested.slice(wanted.length))) return true;
  const [version, pattern] = [parseVersion(tested), parseVersion(wanted)];
  return version !== undefined && pattern !== undefined && matchesVersion(version, pattern);
}
