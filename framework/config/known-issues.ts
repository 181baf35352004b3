import { readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { type DpdkVersion, parseVersion } from "../support/dpdk-version.ts";
import { type KnownIssue, versionMismatch } from "../support/known-issue.ts";
import { quote } from "../support/quote-text.ts";
import { suggest } from "../support/suggest.ts";
import { type Catalog, PACKAGE_SUITES } from "./catalog.ts";
import { adviceOnDriver } from "./driver-names.ts";
import { ConfigFindings } from "./faults.ts";
import type { Field } from "./field.ts";
import { currentSuiteName, findTitle } from "./names.ts";
import { validate } from "./validate.ts";
import { readYamlFile } from "./yaml-file.ts";
import type { YamlFile } from "./yaml.ts";

export const PACKAGE_KNOWN_ISSUES = fileURLToPath(new URL("../../known_issues.yaml", import.meta.url));

const text = z.string().trim().min(1);
const oneOrMore = z.union([text, z.array(text).min(1)]);
const releases = oneOrMore.optional();

export const knownIssuesFile = z
  .array(
    z.strictObject({
      suite: text,
      case: oneOrMore,
      rows: oneOrMore.optional().describe("The rows of the case's table. * stands for any text. Absent: any."),
      crash: z.boolean().optional().describe("The failure is a crash or a hang."),
      conditional: z.boolean().optional().describe("Only some builds or hosts show it, so a pass is not reported."),
      driver: oneOrMore.optional().describe("The SUT's driver, as testpmd names it. Absent: any."),
      dpdk_version: text.optional().describe("A version or its beginning: 24.11 covers 24.11.3. Absent: any."),
      since: releases.describe(
        "The release that introduced the fault, and any stable release that got it by backport.",
      ),
      fixed_in: releases.describe('The release that fixed the fault, and its backports: ["25.03", "22.11.7"].'),
      message: text.describe("Text that the failure's message contains."),
      reason: text.describe("The traced cause."),
      link: z.url("must be a URL"),
    }),
  )
  .nullable();

type Entry = Field<NonNullable<z.input<typeof knownIssuesFile>>[number]>;

export function readKnownIssues(file: YamlFile, catalog: Catalog, findings: ConfigFindings): KnownIssue[] {
  const { field, data } = validate(file, "the known issues", knownIssuesFile, findings);
  const entries = field.items();
  return (data ?? []).flatMap(({ suite, rows, crash, conditional, message, reason, link }, index) => {
    const entry = entries[index]!;
    const names = readNames(entry, suite, catalog);
    const drivers = entry.get("driver").isGiven ? fieldsOf(entry.get("driver")).map(readDriver) : [undefined];
    const common = {
      ...readVersions(entry),
      ...(rows !== undefined && { rows: [rows].flat() }),
      ...(crash && { isCrash: true }),
      ...(conditional && { isConditional: true }),
      message,
      reason,
      link,
      location: `${basename(file.file)}:${entry.position?.line}`,
    };
    return names.flatMap((name) => drivers.map((driver) => ({ ...name, driver, ...common })));
  });
}

/** The package's own entries. Those of a suite that the project has replaced with its own do not apply. */
export function readPackageKnownIssues(catalog: Catalog, selected: readonly string[]): KnownIssue[] {
  // Parsing the file takes a third of a second, which a run of the user's own suites need not spend.
  const source = readFileSync(PACKAGE_KNOWN_ISSUES, "utf8");
  if (!selected.some((suite) => source.includes(`suite: ${suite}`))) return [];
  // An entry whose suite is not in the catalog is a fault that is not the user's, so the findings are dropped.
  const findings = new ConfigFindings();
  const builtIn = new Map([...catalog].filter(([, { file }]) => dirname(file) === PACKAGE_SUITES));
  const file = readYamlFile(PACKAGE_KNOWN_ISSUES, findings);
  const issues = file ? readKnownIssues(file, builtIn, findings) : [];
  return issues.map((issue) => ({ ...issue, location: `vitest-dpdk/${issue.location}` }));
}

const fieldsOf = (given: Field<string | string[] | undefined>) =>
  (given.isCollection ? given.items() : [given]) as Field<string | undefined>[];

function readDriver(field: Field<string | undefined>): string {
  const driver = field.value?.trim() ?? "";
  const advice = adviceOnDriver(driver);
  if (advice) field.warn(`DPDK has no driver ${field.shown}. ${advice}`);
  return driver;
}

function readNames(entry: Entry, givenSuite: string, catalog: Catalog): { suite: string; case: string }[] {
  const suite = currentSuiteName(givenSuite, catalog);
  const known = catalog.get(suite ?? "");
  if (suite === undefined || !known) {
    entry.get("suite").fault(`there is no suite ${quote(givenSuite)}.${suggest(givenSuite, catalog.keys())}`);
    return [];
  }
  return fieldsOf(entry.get("case")).map((field) => {
    const given = field.value?.trim() ?? "";
    const title = findTitle(given, known.cases);
    if (title === undefined) {
      const cause = `${suite} has no case ${quote(given)}.${suggest(given, known.cases)}`;
      const letters = (name: string) => name.toLowerCase().replace(/^test_|[\s_-]/g, "");
      // A name that differs in more than this may be one of the computed titles.
      const isRespelt = known.cases.some((other) => letters(other) === letters(given));
      if (!known.hasComputedTitles) field.fault(cause);
      else if (isRespelt) field.warn(cause);
    }
    return { suite, case: title ?? given };
  });
}

function readVersions(entry: Entry): Pick<KnownIssue, "dpdkVersion" | "since" | "fixedIn"> {
  const only = entry.get("dpdk_version");
  const dpdkVersion = only.value?.trim();
  if (dpdkVersion !== undefined) {
    const version = parseVersion(dpdkVersion);
    if (version) checkReleased(only, dpdkVersion, version);
    else {
      only.warn(
        `dpdk_version ${only.shown} is not one version such as 24.11 or 24.11.3, so this entry will not apply. ` +
          "For a range of versions, use since and fixed_in.",
      );
    }
  }
  const [since, fixedIn] = [readReleases(entry.get("since")), readReleases(entry.get("fixed_in"))];
  if (since?.length && fixedIn?.length && since.every((first) => versionMismatch({ fixedIn }, first))) {
    entry.get("fixed_in").fault("fixed_in is not later than since, so this entry covers no version.");
  }
  if (dpdkVersion !== undefined && isOutside(dpdkVersion, since, fixedIn)) {
    only.warn(`since and fixed_in leave out dpdk_version ${only.shown}, so this entry will not apply.`);
  }
  return { dpdkVersion, since, fixedIn };
}

/** Whether `since` and `fixedIn` cover no release that `dpdkVersion` stands for. */
function isOutside(dpdkVersion: string, since: string[] | undefined, fixedIn: string[] | undefined): boolean {
  const { year, month, patch = 0, candidate = 1 } = parseVersion(dpdkVersion) ?? {};
  if (month === undefined || since?.length === 0 || fixedIn?.length === 0 || !(since ?? fixedIn)) return false;
  // If any release is covered, so is the first that dpdkVersion stands for, or one that introduced the fault.
  const first = `${year}.${String(month).padStart(2, "0")}.${patch}`;
  return [first, `${first}-rc${candidate}`, ...(since ?? [])].every((release) =>
    versionMismatch({ dpdkVersion, since, fixedIn }, release),
  );
}

/** A list, or one text such as "25.03 and 22.11.7". */
function readReleases(given: Field<string | string[] | undefined>): string[] | undefined {
  if (!given.isGiven) return undefined;
  return fieldsOf(given).flatMap((field) =>
    (field.value ?? "")
      .trim()
      .split(/\s*,\s*(?:and\s+)?|\s+and\s+|(?<=\d)\s+(?=v?\d)/i)
      .filter((release) => {
        const version = parseVersion(release);
        if (version?.month === undefined || /[x*]$/i.test(release)) {
          field.fault(`${given.label} must name releases such as 25.03, 22.11.7 or 25.03-rc2, not ${quote(release)}.`);
          return false;
        }
        checkReleased(field, release, version);
        return true;
      }),
  );
}

/** Warns about a month in which DPDK made no release. Future years are not checked. */
function checkReleased(field: Field, written: string, { year, month }: DpdkVersion): void {
  if (month === undefined || year < 17 || year > 26) return;
  const months = year < 22 ? ["02", "05", "08", "11"] : ["03", "07", "11"];
  if (months.map(Number).includes(month)) return;
  const names = months.map((each) => `${year}.${each}`).join(", ");
  field.warn(`DPDK has no release ${quote(written)}. The releases of that year are ${names}.`);
}
