import { describe, expect, test } from "vitest";
import { Coverage, drawSequence } from "../../framework/explore/draw.ts";
import { checkOperations, parseStep, sequenceText, type Step, stepText } from "../../framework/explore/operation.ts";
import { type Finding, Search } from "../../framework/explore/search.ts";
import { seededRandom } from "../../framework/packet/index.ts";

const run = () => {};
const operations = [
  ..."abcdefghijkl".split("").map((name) => ({ name, values: ["1", "2", "3"], run })),
  { name: "a b", perPort: true, run },
  { name: "look", isCheck: true, run },
];

/** A device that fails each check `kind` at the first look after the steps of its order. */
function device(orders: Record<string, RegExp>) {
  return async (all: readonly Step[]) => {
    for (const [index, { operation }] of all.entries()) {
      const steps = all.slice(0, index + 1);
      const kind = operation.isCheck && Object.keys(orders).find((each) => orders[each].test(sequenceText(steps)));
      if (kind) return { steps, kind, isCrash: false, error: new Error(kind) };
    }
    return { steps: all };
  };
}

async function search(runSteps: ReturnType<typeof device>, more = {}) {
  const context = { operations, knownPatterns: [], run: runSteps, noteKnown: () => false, ...more };
  const each = new Search({ onCandidate: run, onFinding: run, onUnstable: run, ...context }, Infinity);
  await each.runUntil("seed", () => each.counts.sequences >= 40);
  return each;
}

const textOf = ({ failure }: Finding) => `${failure.kind}: ${sequenceText(failure.steps)}`;

describe("a search", () => {
  test("reports each fault once, with the fewest steps and the simplest values", async () => {
    const { findings } = await search(
      device({ lost: /c \d.*e 3.*c \d|h \d.*i 2.*j \d/, wrong: /\bd \d.*f [23].*g \d/ }),
    );

    expect(findings.map(textOf).sort()).toEqual([
      "lost: c 1, e 3, c 1, look",
      "lost: h 1, i 2, j 1, look",
      "wrong: d 1, f 2, g 1, look",
    ]);
    expect(findings.map(({ repeats }) => repeats)).toEqual(Array(3).fill({ failed: 3, of: 3 }));
  });

  test("avoids a known issue, which would otherwise hide a rarer fault", async () => {
    const more = { knownPatterns: ["*c *"], noteKnown: ({ kind }) => kind === "known" };

    const { findings, counts } = await search(device({ known: /c \d/, rare: /d 1.*e 2.*f 3.*g 1/ }), more);

    expect(findings.map(textOf)).toEqual(["rare: d 1, e 2, f 3, g 1, look"]);
    expect(counts.known).toBeGreaterThan(0);
    expect(counts.known).toBeLessThanOrEqual(4);
  });

  test.for([
    { isCrash: false, found: 0 },
    { isCrash: true, found: 1 },
  ])("reports a failure that does not come again only if it is a crash: %o", async ({ isCrash, found }) => {
    let runs = 0;

    const { findings, counts } = await search(async (steps) =>
      runs++ === 0 ? { steps, kind: "once", isCrash } : { steps },
    );

    expect([findings.length, counts.unstable]).toEqual([found, 1 - found]);
  });
});

describe("a sequence", () => {
  const draw = (seed: number) =>
    drawSequence(seededRandom(seed), {
      operations,
      length: 200,
      coverage: new Coverage(operations),
      isAllowed: () => true,
    });

  test("depends only on its seed, and ends with a check", () => {
    expect(draw(1)).toEqual(draw(1));
    expect(draw(1)).not.toEqual(draw(2));
    expect(stepText(draw(1).at(-1))).toBe("look");
  });

  test("is read back from its text", () => {
    expect(draw(3).map((step) => parseStep(stepText(step), operations))).toEqual(draw(3));
  });

  test.for(["a", "a 4", "a b", "look 1", "a 1 on ingress", ""])("has no step %j", (text) => {
    expect(() => parseStep(text, operations)).toThrow("is none of this search's operations");
  });
});

test.for([
  [{ name: "a", run }, "has the name of another"],
  [{ name: "z" }, "has no function run"],
  [{ name: "z", run, values: [1, 2] }, "needs one or more strings"],
  [{ name: "z", run, weight: 0 }, "needs a weight above 0"],
])("the operation %o is refused", ([operation, message]) => {
  expect(() => checkOperations([...operations, operation])).toThrow(message);
});
