import { expect, test } from "vitest";
import { BUDGETS, timelineOf } from "../../framework/results/timeline.ts";

const entry = (text, event?, timeMs = 1000) => ({ timeMs, level: "DEBUG" as const, text, event });

test("joins lines of output, shortens frames, and leaves out those that are only for the capture file", () => {
  const frame = { kind: "sent", port: "p", hex: "ab".repeat(1500) };

  const timeline = timelineOf([entry("a"), entry("b"), entry("sent", frame, 1250), entry("", frame)], BUDGETS.brief);

  expect(timeline).toEqual([
    { atMs: 0, kind: "output", text: "a\nb" },
    { atMs: 250, kind: "sent", text: "sent", hex: "ab".repeat(64), bytes: 1500 },
  ]);
});

test.for([1, 100_000])(
  "keeps the start and the end of a log with replies of %i characters, and counts the rest",
  (size) => {
    const reply = "x".repeat(size);
    const entries = Array.from({ length: 1000 }, (_, index) => entry(`${index} ${reply}`, { kind: "command" }));

    const timeline = timelineOf(entries, BUDGETS.brief);

    expect([timeline[0], timeline.at(-1)].map(({ text }) => Number.parseInt(text))).toEqual([0, 999]);
    expect(timeline.find(({ kind }) => kind === "gap").text).toBe(`${1001 - timeline.length} rows are only in the log`);
    expect(timeline.length).toBeLessThanOrEqual(BUDGETS.brief.rows + 1);
    expect(timeline.map(({ text }) => text).join("").length).toBeLessThan(BUDGETS.brief.characters + 100);
  },
);

test("keeps the start and the end of each try, and what parts them", () => {
  const attempt = (name) => Array.from({ length: 500 }, (_, index) => entry(`${name} ${index}`, { kind: "command" }));
  const entries = ["a", "b", "c"].flatMap((name) => [entry("Try", { kind: "retry" }), ...attempt(name)]).slice(1);

  const texts = timelineOf(entries, BUDGETS.brief).map(({ text }) => text);

  expect(texts.join()).toMatch(/^a 0,.*,a 499,Try,b 0,.*,b 499,Try,c 0,.*,c 499$/);
  expect(texts.length).toBeLessThan(2.1 * BUDGETS.brief.rows);
});
