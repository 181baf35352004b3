// `npm run docs:cases` runs this file with --update, which writes docs/reference/cases.md.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { findSuites } from "../../framework/config/catalog.ts";
import { FEATURES } from "../../framework/support/features.ts";
import { faultsOf } from "../faults/harness/listed.ts";
import { checkout } from "../helpers/project.ts";

const LABS = ["tap", "af_packet", "igb", "virtio"];
const SANDBOX = "sandbox";
const labsOf = ({ subject }) => (subject ? [SANDBOX] : LABS);
const VERDICTS_FILE = new URL("verdicts.json", import.meta.url);

/** By `suite/case`, then by lab: the verdict, and for a skip what the lab lacks. */
const verdicts: Record<string, Record<string, string>> = JSON.parse(readFileSync(VERDICTS_FILE, "utf8"));

for (const file of process.env.RESULTS?.split(",") ?? []) {
  for (const run of JSON.parse(readFileSync(file, "utf8")).test_runs.filter(({ name }) => LABS.includes(name))) {
    for (const { name, subject, test_cases: cases } of run.test_suites) {
      for (const each of cases.filter(({ rows_of: table }) => !table))
        (verdicts[`${name}/${each.test_case_name}`] ??= {})[subject === "dpdk" ? SANDBOX : run.name] = cell(each);
    }
  }
  writeFileSync(VERDICTS_FILE, `${JSON.stringify(verdicts, undefined, 2)}\n`);
}

function cell({ result, reason, known_issue: known }) {
  if (result === "SKIP")
    return `SKIP ${[...reason.matchAll(/(?:^|; )needs (.*?)(?::|$)/g)].map(([, what]) => what).join(", ")}`;
  return known?.status === "known" ? `known ${result}` : result;
}

const needsIn = (code = "") =>
  [...code.matchAll(/lacks\(([^)]*)\)/g)].flatMap(([, names]) => names.match(/\w+/g) ?? []);

const featuresIn = (code = "") =>
  [...code.matchAll(/features: (\[[^\]]*\])/g)].flatMap(([, names]) => names.match(/(?<=")\w[^"]*(?=")/g) ?? []);

/** The comment above a case, and the requirements between that and its title. */
function describeCase(source: string, title: string) {
  const [, comment, head, options] =
    new RegExp(
      String.raw`((?:^ *// .*\n)+) *test\b((?:(?!\n *//|async )[^])*?)\(\s*"${title}",(\s*\{[^]*?\},\s*(?=async|\())?`,
      "m",
    ).exec(source) ?? [];
  const [suiteHead] = /^describe[^]*?=>/m.exec(source) ?? [];
  const checks = comment
    ?.replace(/^ *\/\/ /gm, "")
    .replaceAll("\n", " ")
    .trim();
  return {
    checks,
    features: [...featuresIn(suiteHead), ...featuresIn(options)],
    needs: [...new Set([...needsIn(suiteHead), ...needsIn(head)])],
  };
}

const suites = await Promise.all(
  [...findSuites([`${checkout}/suites`])].map(async ([suite, { file, cases, kind, subject }]) => {
    const [source, faults] = [readFileSync(file, "utf8"), await faultsOf(suite)];
    const rows = cases.map((name) => ({
      suite,
      name,
      kind,
      subject,
      ...describeCase(source, name),
      labs: verdicts[`${suite}/${name}`] ?? {},
      hasStandIn: faults.cases[name]?.standIn !== undefined,
    }));
    return { suite, subject, rows };
  }),
);
const all = suites.flatMap(({ rows }) => rows);
const hasRun = ({ labs }) => Object.values<string>(labs).some((verdict) => !verdict.startsWith("SKIP"));
const table = (head: string[], rows: unknown[][]) =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const code = (names: string[]) => names.map((name) => `\`${name}\``).join(", ");

test("every case says what it checks, has a verdict on every lab unless it measures, and has run on a device or a stand-in", () => {
  const names = (rows) => rows.map(({ suite, name }) => `${suite}/${name}`);

  expect(names(all.filter(({ checks }) => !checks))).toEqual([]);
  expect(names(all.filter((row) => !row.kind && labsOf(row).some((lab) => !row.labs[lab])))).toEqual([]);
  expect(names(all.filter((row) => !hasRun(row) && !row.hasStandIn))).toEqual([]);
});

test("docs/reference/cases.md is current (npm run docs:cases)", async () => {
  const shown = ({ labs }, lab: string): string => labs[lab]?.replace(/^SKIP.*/, "SKIP") ?? "not run";
  const columns = [...LABS, SANDBOX];
  const tally = (verdict: string) =>
    columns.map((lab) => all.filter((row) => labsOf(row).includes(lab) && shown(row, lab) === verdict).length);
  const features = FEATURES.map((name) => ({ name, rows: all.filter((row) => row.features.includes(name)) }));
  const covered = features.filter(({ rows }) => rows.length > 0);
  const passing = all.filter(({ labs }) => Object.values(labs).includes("PASS"));
  // The shortest reason belongs to the lab that comes nearest to running the case.
  const nearest = ({ labs }) =>
    Object.values<string>(labs)
      .map((each) => each.slice("SKIP ".length))
      .sort((a, b) => a.length - b.length)[0];
  const page = [
    "# Cases",
    "This page lists what each shipped case checks and needs, and its verdict on each lab. `npm run docs:cases` generates it.",
    `There are ${all.length} cases. They include all 118 of DTS 26.07, one of DTS 24.11 and nine from patches proposed for DTS. The rest are new.`,
    "The verdicts come from runs with two links. tap, af_packet and the [sandbox](suite-api.md#where-a-case-runs) ran DPDK 26.07. igb and virtio ran DPDK 24.11 under QEMU 10, as did the sandbox's cases that need the guest's tc. No case has run on a physical NIC: see the [status](../explanation/status.md).",
    `${passing.length} cases pass on at least one lab. A *known* failure has a cause that \`known_issues.yaml\` records. A table counts once, and passes if all its rows do but the known ones.`,
    "Performance and crypto cases ran separately, briefly and with no baselines. The [crypto device](crypto.md) was `crypto_aesni_mb`.",
    table(
      ["", ...columns],
      [
        ...new Set(["PASS", "known FAIL", "SKIP", ...all.flatMap((row) => labsOf(row).map((lab) => shown(row, lab)))]),
      ].map((verdict) => [verdict, ...tally(verdict)]),
    ),
    "## Features",
    `DPDK's feature matrix has ${features.length} rows that describe behaviour. ${covered.length} have a case, and for ${covered.filter(({ rows }) => rows.some(hasRun)).length} a case runs on a lab's device.`,
    table(
      ["feature", "suites", "runs on a lab"],
      covered.map(({ name, rows }) => [
        name,
        [...new Set(rows.map(({ suite }) => suite))].join(", "),
        rows.some(hasRun) ? "yes" : "no",
      ]),
    ),
    "## Never run on a device",
    "These cases skip on every lab as shipped. The tests run them against a [stand-in](../../CONTRIBUTING.md#every-case-is-seen-to-fail), a script that simulates the missing feature.",
    table(
      ["suite", "case", "what is missing"],
      all.filter((row) => !hasRun(row)).map((row) => [row.suite, code([row.name]), nearest(row)]),
    ),
    ...suites.flatMap(({ suite, subject, rows }) => [
      `## ${suite}`,
      table(
        ["case", "checks", "needs", ...labsOf({ subject })],
        rows.map(({ name, checks, needs, labs }) => [
          code([name]),
          checks,
          code(needs),
          ...labsOf({ subject }).map((lab) => shown({ labs }, lab).replace("SKIP", "skip")),
        ]),
      ),
    ]),
  ];

  await expect(`${page.join("\n\n")}\n`).toMatchFileSnapshot("../../docs/reference/cases.md");
});
