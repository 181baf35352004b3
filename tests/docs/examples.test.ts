import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { needsLab } from "../support/labs.ts";
import { checkout, makeProject, runOn } from "../support/project.ts";

describe("the suites that the docs show", () => {
  needsLab("af_packet");

  test("run and pass", async () => {
    const text = ["README.md", "docs/suites.md"].map((page) => readFileSync(`${checkout}/${page}`, "utf8")).join("\n");
    const examples = [...text.matchAll(/^```ts\n(import [^]*?)^```/gm)].map(([, code], index) => [
      `example_${index}`,
      code,
    ]);
    const files = Object.fromEntries(examples.map(([name, code]) => [`suites/${name}.test.ts`, code]));
    using project = makeProject({
      runs: [
        runOn(
          "af_packet",
          examples.map(([name]) => name),
        ),
      ],
      files,
    });

    const { all } = await project.vitest();

    expect(project.results().summary, all).toMatchObject({ PASS: 5, FAIL: 0, ERROR: 0, BLOCK: 0, SKIP: 0 });
  });
});
