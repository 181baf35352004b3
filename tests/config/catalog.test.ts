import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { findSuites, suiteFolders } from "../../framework/config/catalog.ts";
import { scanKind, scanTitles } from "../../framework/config/titles.ts";
import { project } from "./project.ts";

test("finds each suite file, and a later folder wins", () => {
  const root = project({
    "a/vlan.test.ts": 'test("old", f)',
    "a/mtu.test.ts": 'test("mtu", f)',
    "a/helper.ts": 'test("no suite", f)',
    "b/vlan.test.ts": 'test("new", f)',
  });
  expect(Object.fromEntries(findSuites(["a", "absent", "b"].map((name) => join(root, name))))).toEqual({
    mtu: { file: join(root, "a/mtu.test.ts"), cases: ["mtu"], hasComputedTitles: false },
    vlan: { file: join(root, "b/vlan.test.ts"), cases: ["new"], hasComputedTitles: false },
  });
});

test("the project's suites come after the package's, and in the package they are one folder", () => {
  const home = fileURLToPath(new URL("../..", import.meta.url));
  expect(suiteFolders("/project")).toEqual([join(home, "suites"), "/project/suites"]);
  expect(suiteFolders(home)).toEqual([join(home, "suites")]);
});

test.for([
  ['describe.skipIf(lacks("a"))("s", { meta: { kind: "crypto" } }, () => { test("a", f); });', "crypto"],
  ["import { describe, test } from 'x'; describe('s', { meta: { kind: 'perf' } }, () => { it('a', f); })", "perf"],
  ['describe("s", () => { test("a", { meta: { kind: "perf" } }, f); test("b", f); })', undefined],
  ['describe("s", { meta: { kind: "perf" } }, () => { test("a", { meta: { kind: "func" } }, f); })', undefined],
  ['describe("s", { meta: { kind: "perf" } }, () => { test("a", f); }); for (const n of all) test(n, f);', undefined],
  ['describe("s", /* { meta: { kind: "perf" } }, */ () => { test("a", f); })', undefined],
] as const)("a suite has a kind only if all of its cases must: %s", ([source, kind]) => {
  expect(scanKind(source)).toBe(kind);
});

test("finds literal titles, and no phantom", () => {
  const source = String.raw`
    import { describe, lacks, test } from "vitest-dpdk";
    // test("in a comment", f)
    /* test("in a block", f) */
    const pattern = /it's "([/]test\()/, half = 1 / 2, url = "http://test('in a string')";
    describe.skipIf(lacks("one_link"))("suite", () => {
      test.beforeEach(() => pattern.test("a method"));
      test("plain", async () => {});
      test.skipIf(
        lacks("a", "b)"), // why (not
      )(
        "over lines",
        { timeout: 1 },
        async () => {},
      );
      it.concurrent.runIf(true)('it\'s quoted', f);
      test.todo(${"`backticks`"});
    });`;
  expect(scanTitles(source)).toEqual({
    cases: ["plain", "over lines", "it's quoted", "backticks"],
    hasComputedTitles: false,
  });
});

test.for([
  'test.for([1])("tag %i", f)',
  'test.skipIf(x).each([1])("tag %i", f)',
  "test(`tag ${id}`, f)",
  'test("tag " + id, f)',
  "test(title, f)",
  "const mine = test.extend({})",
  "const mine = test.skipIf(x);",
])("%s may hide a title", (code) => {
  expect(scanTitles(`test("known", f); ${code}`)).toEqual({ cases: ["known"], hasComputedTitles: true });
});
