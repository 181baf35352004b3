import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";

const SUITE = `
import { readFileSync, readdirSync } from "node:fs";
import { expect, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

const name = (row) => \`row \${row}\`;
const packet = ether().over(ipv4(), udp());
const testpmds = (mark) => readdirSync("/proc").filter((pid) => {
  try { return /testpmd/.test(readFileSync(\`/proc/\${pid}/comm\`, "utf8")) &&
    readFileSync(\`/proc/\${pid}/cmdline\`, "utf8").includes(mark); } catch { return false; }
}).map(Number);
const marked = (row) => \`--log-level=mark\${process.pid}x\${row}y:info\`;
const launch = (dpdk, row, eal) => dpdk.testpmd({ eal: { ...eal, extraArguments: [marked(row)] } });
const crash = (row) => process.kill(testpmds(marked(row))[0], "SIGSEGV");

test("some_known", ({ rows }) => rows([1, 2, 3, 4], { name }, (row) => expect(row % 2, "odd").toBe(1)));
test("one_new", ({ rows }) => rows([1, 2, 3], { name }, (row) => expect({ row, a: [1] }).toEqual({ row: 1, a: [1] })));
test("all_known", ({ rows }) => rows([1, 2], { name }, () => expect(1, "never").toBe(2)));
test("many", ({ rows }) => rows(Array(30).keys(), { name }, (row) => (row === 29 ? null.x : expect(1).toBe(2))));
test("lanes", async ({ rows }) => {
  const seen = {};
  let resolve;
  const promise = new Promise((done) => (resolve = done));
  const options = { name, lane: (row) => (row < 3 ? "low" : "high"), setUp: (lane) => (seen[lane] = []) };
  // Row 1 ends only once the other lane has reached its last row.
  await rows([1, 3, 2, 4], options, (row, own) => (own.push(row), row === 1 ? promise : row === 4 && resolve()));
  expect(seen).toEqual({ low: [1, 2], high: [3, 4] });
});
test("first_row_is_slow", ({ rows }) => {
  let resolve;
  const promise = new Promise((done) => (resolve = done));
  // Row 1 fails only after row 2 has.
  return rows([1, 2, 3], { name, concurrency: 2 }, async (row) => {
    if (row === 3) return resolve();
    if (row === 1) await promise;
    expect(row, "slow").toBe(0);
  });
});
test("empty", ({ rows }) => rows([], { name }, () => {}));

test("known_crash", async ({ dpdk, traffic, rows }) => {
  let starts = 0;
  const setUp = async () => {
    const pmd = await launch(dpdk, "shared");
    starts++;
    await pmd.start();
    return pmd;
  };
  await rows([1, 2, 3, 4], { name, setUp }, async (row, pmd, renew) => {
    if (row === 2) crash("shared");
    if (row === 3) renew();
    expect(await traffic.send(packet)).toHaveForwarded(packet);
  });
  expect(starts).toBe(3);
});

test("caught_crash", ({ dpdk, rows }) =>
  rows([1, 2, 3], { name, concurrency: 2 }, async (row) => {
    const pmd = await launch(dpdk, row, { links: [] });
    expect(testpmds(\`mark\${process.pid}x\`).length).toBeLessThanOrEqual(2);
    if (row !== 2) return;
    crash(row);
    for (let tries = 0; tries < 100; tries++) await pmd.listPorts().catch(() => {});
  }));
`;

const entry = (name, more) => ({ suite: "mine", case: name, reason: "Traced.", link: "https://example.com", ...more });
const KNOWN = [
  entry("some_known", { rows: "row *", message: "odd" }),
  entry("one_new", { rows: ["row 2"], message: '+   "row": 2' }),
  entry("lanes", { rows: "row 1", conditional: true, message: "elsewhere" }),
  entry("all_known", { message: "never" }),
  entry("first_row_is_slow", { rows: "row *", message: "slow" }),
  entry("first_row_is_slow", { rows: "row *", message: "slow" }),
  entry("known_crash", { rows: "row 2", crash: true, message: "SIGSEGV" }),
  entry("caught_crash", { message: "SIGSEGV" }),
];

describe("a table", () => {
  const isAvailable = needsLab("af_packet");
  let project: Project;
  const caseOf = (name: string) => project.cases()[`af_packet/mine/${name}`];
  beforeAll(async () => {
    if (!isAvailable) return;
    const files = { "suites/mine.test.ts": SUITE, "known_issues.yaml": stringify(KNOWN) };
    project = makeProject({ runs: [runOn("af_packet", ["mine"])], files });
    await project.vitest();
  }, 180_000);
  afterAll(() => project?.[Symbol.dispose]());

  test("passes beside its known rows, which get one result", () => {
    expect(caseOf("some_known")).toMatchObject({ result: "PASS", rows: { passed: 2, failed: 0 } });
    expect(caseOf("some_known").known_issue).toBeUndefined();
    expect(caseOf("some_known > row 2")).toMatchObject({
      result: "FAIL",
      rows_of: "some_known",
      reason: expect.stringContaining("covers these rows: row 4"),
      known_issue: { status: "known" },
    });
  });

  test("fails for a row that is not known, and shows its diff", () => {
    expect(caseOf("one_new")).toMatchObject({
      result: "FAIL",
      reason: expect.stringMatching(/^Row "row 3": [^]*"row": 3/),
    });
    expect(caseOf("one_new").known_issue).toBeUndefined();
    expect(caseOf("one_new > row 2").known_issue.status).toBe("known");
  });

  test("names a known result after its first row in the table, and expects nothing of a repeated entry", () => {
    const ofCase = Object.entries(project.cases()).filter(([key]) => key.includes("first_row_is_slow"));
    expect(ofCase.map(([key, each]) => [key.replace(/.*\//, ""), each.known_issue?.status])).toEqual([
      ["first_row_is_slow", undefined],
      ["first_row_is_slow > row 1", "known"],
    ]);
  });

  test("does not pass if no row did", () => {
    expect(caseOf("all_known")).toMatchObject({ result: "FAIL", known_issue: { status: "known" } });
  });

  test("shows ten failed rows, an error before the failed checks, and names the others", () => {
    expect(caseOf("many")).toMatchObject({
      result: "ERROR",
      reason: expect.stringMatching(/^Row "row 29"[^]*20 more rows/),
    });
  });

  test("runs its lanes at once, and expects no failure for a conditional entry", () => {
    expect(caseOf("lanes")).toMatchObject({ result: "PASS", rows: { passed: 4 } });
    expect(caseOf("lanes").known_issue).toBeUndefined();
  });

  test("is a mistake without rows", () => {
    expect(caseOf("empty")).toMatchObject({ result: "ERROR", reason: expect.stringContaining("has no row") });
  });

  test("goes on after a crash, on a new set-up", () => {
    expect(caseOf("known_crash")).toMatchObject({ result: "PASS", rows: { passed: 3 } });
    expect(caseOf("known_crash > row 2")).toMatchObject({ result: "ERROR", known_issue: { status: "known" } });
  });

  test("reports a crash that a row caught, and that no entry lists as a crash", () => {
    expect(caseOf("caught_crash")).toMatchObject({ result: "ERROR", reason: expect.stringContaining("SIGSEGV") });
    expect(caseOf("caught_crash").known_issue.status).toBe("other_failure");
  });
});
