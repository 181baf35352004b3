import type { TaskMeta } from "vitest";
import { z } from "zod";
import { type Measurement, measurementText, standingOf } from "../results/measurement.ts";
import type { Scope } from "../support/scope.ts";

const schema = z.strictObject({
  name: z.string().min(1),
  unit: z.string().min(1),
  better: z.enum(["higher", "lower"]),
  parameters: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).optional(),
  samples: z.array(z.number().nonnegative()).min(1),
  baseline: z.strictObject({ value: z.number().positive(), tolerance: z.number().nonnegative() }).optional(),
});

const recorded = new WeakSet<object>();
const isRecorded = (value: unknown): value is Measurement => recorded.has(value as object);

/** Checks a measurement and puts a copy of it among a case's results. */
export function record(input: Measurement, meta: TaskMeta, { log, signal }: Scope): Measurement {
  signal.throwIfAborted();
  const { data, error } = schema.safeParse(input);
  if (error) throw new TypeError(`This is not a measurement.\n${z.prettifyError(error)}`);
  recorded.add(data);
  (meta.measurements ??= []).push(data);
  log.info(measurementText(data));
  return data;
}

/** A line for each measurement that misses its baseline. */
export function missesAmong(received: unknown): string[] {
  const all = [received].flat();
  if (all.length === 0) throw new TypeError("toMeetBaseline was given an empty list: nothing was measured.");
  if (!all.every(isRecorded)) throw new TypeError("toMeetBaseline judges what `measure` returns, or a list of that.");
  return all.filter((each) => standingOf(each)?.isMet === false).map(measurementText);
}
