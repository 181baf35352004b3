// EXPLORE_FAULTS: a pattern for the names of the faults to try. EXPLORE_SEED: default 1.
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { needsLab } from "../helpers/labs.ts";
import { makeProject, runOn } from "../helpers/project.ts";
import { searchUntil } from "../helpers/search.ts";
import { FAULTS } from "./explore/faults.ts";

const MAX_STEPS = 10;
const names = Object.keys(FAULTS).filter((name) => new RegExp(process.env.EXPLORE_FAULTS ?? "").test(name));
const setupFiles = [fileURLToPath(new URL("explore/setup.ts", import.meta.url))];

describe("four minutes of search find and shrink the fault that", () => {
  needsLab("tap");

  test.for(names)("%s", async (name) => {
    using project = makeProject({ runs: [runOn("tap", ["sequences"])], setupFiles });
    const env = { DTS_EXPLORE_MINUTES: "4", DTS_RANDOM_SEED: process.env.EXPLORE_SEED ?? "1", EXPLORE_FAULT: name };

    const startMs = performance.now();
    const { all: output } = await searchUntil(project, /finding 1: /, env);

    const { result, sequence } = project.cases()["tap/sequences/operations"];
    const [, steps] = /finding 1: .*after (\d+) steps/.exec(output) ?? [];
    console.log(
      `${name}: ${Math.round((performance.now() - startMs) / 1000)} s and ${steps} steps, shrunk to ${sequence?.join(", ")}`,
    );
    expect(result, output).toBe("FAIL");
    expect(sequence.length).toBeGreaterThanOrEqual(3);
    expect(sequence.length).toBeLessThanOrEqual(MAX_STEPS);
  });
});
