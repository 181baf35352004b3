import { expect, test } from "vitest";
import { Trace } from "../../framework/reproducer/trace.ts";

const start = { kind: "start", process: "testpmd 1", argv: [], program: undefined, env: undefined } as const;
const kindsIn = (trace: Trace) => trace.traced({ error: undefined }).entries.map(({ step }) => step.kind);

test("drops the oldest steps at its limit, and keeps the launch", () => {
  const trace = new Trace();
  const reply = "x".repeat(100_000);
  trace.add(start, undefined);
  for (let count = 0; count < 5000; count++) {
    const step = { kind: "command", process: "testpmd 1", text: "help", reply: "" } as const;
    trace.add(step, undefined);
    Object.assign(step, { reply });
  }

  expect(trace.traced({ error: undefined }).isCut).toBe(true);
  expect(kindsIn(trace).length).toBeLessThan(700);
  expect(kindsIn(trace)[0]).toBe("start");
});

test("ignores a case that still runs after its end", () => {
  const trace = new Trace();
  const late = trace.recorder();
  trace.endCase();

  late.add(start, undefined);
  late.noteFailure({ error: new Error("The case has ended.") });

  expect([kindsIn(trace), trace.failure]).toEqual([[], undefined]);
});

test("keeps a testpmd for the next case only while it runs", () => {
  const trace = new Trace();
  trace.add(start, undefined);
  trace.add({ kind: "command", process: "testpmd 1", text: "start" }, undefined);
  trace.endCase();
  expect(kindsIn(trace)).toContain("start");

  trace.add({ kind: "ended", process: "testpmd 1", status: 0 }, undefined);
  trace.endCase();
  expect(kindsIn(trace)).toEqual([]);
});
