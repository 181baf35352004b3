import { join } from "node:path";
import { expect, test } from "vitest";
import { findSuites, PACKAGE_SUITES } from "../../../framework/config/catalog.ts";
import { readSource } from "../../../framework/vitest/reporter/source.ts";
import { project } from "../../config/project.ts";

const SUITE = `describe("mine", () => {
  // The first line.
  // oxlint-disable-next-line rule
  // The second line.
  test.skipIf(
    lacks("one_link"),
  )("plain", () => {
    expect(")").toMatch(/test("x")\\)/);
  });
  /**
   * A block.
   */
  it.for([1, 2])("strips tag %i of $name", () => {});
  describe("a", () => {
    /** In a. */
    test("same", () => {});
  });
  describe("b", () => {
    test("same", () => {});
  });
  // Computed.
  for (const name of names) test(name, () => {});
});
`;

test("finds each case's lines and the comment above them", () => {
  const { declarationOf } = readSource(join(project({ "s.ts": SUITE }), "s.ts"));

  const found = ["plain", "strips tag 2 of eth", "a > same", "b > same", "any"].map((name) => declarationOf(name));

  expect(found.map(({ firstLine, lastLine, purpose }) => [firstLine, lastLine, purpose])).toEqual([
    [5, 9, "The first line. The second line."],
    [13, 13, "A block."],
    [16, 16, "In a."],
    [19, 19, undefined],
    [22, 22, "Computed."],
  ]);
});

test("gives no lines where two calls fit, and no source of a file that is gone", () => {
  const root = project({ "s.ts": 'test.for(a)("%s", f);\ntest.for(b)("$name", f);' });

  expect(readSource(join(root, "s.ts")).declarationOf("x")).toBeUndefined();
  expect(readSource(join(root, "gone.ts"))).toEqual({});
});

test("finds the purpose of every shipped case", () => {
  for (const [suite, { file, cases }] of findSuites([PACKAGE_SUITES])) {
    const { declarationOf } = readSource(file);

    expect(
      cases.filter((name) => !declarationOf(name)?.purpose),
      suite,
    ).toEqual([]);
  }
});
