import type { Random } from "../packet/index.ts";
import type { LaunchOptions } from "../run/context/launch-devices.ts";
import { UsageError } from "../support/errors.ts";
import { quote } from "../support/quote-text.ts";
import type { Port } from "../testpmd/port/port.ts";
import type { Testpmd } from "../testpmd/testpmd.ts";
import type { Traffic } from "../traffic/traffic.ts";

/** What an operation or an invariant works on. Each sequence has a new testpmd and a new state. */
export interface SequenceContext<State = undefined> {
  readonly pmd: Testpmd;
  /** The port that was drawn for a `perPort` operation. Otherwise the ingress port. */
  readonly port: Port;
  readonly traffic: Traffic;
  readonly state: State;
}

/** Something that a step can do. It must work in any state, because shrinking removes the steps before it. */
export interface Operation<Context = SequenceContext> {
  readonly name: string;
  /** A list, simplest first, or a function that draws a value. */
  readonly values?: readonly string[] | ((random: Random) => string);
  /** Each step also draws the ingress or the egress port. */
  readonly perPort?: boolean;
  /** How often it is drawn, relative to the others. Default 1. */
  readonly weight?: number;
  /** It observes the device, as by sending frames. It is drawn often, and ends every sequence. */
  readonly isCheck?: boolean;
  run(context: Context, value: string): unknown;
}

export interface ExploreOptions<State = undefined> {
  readonly operations?: readonly Operation<SequenceContext<State>>[];
  /** By name: checks that run after every step. */
  readonly invariants?: Readonly<Record<string, (context: SequenceContext<State>) => unknown>>;
  /** Makes the state of one sequence. */
  readonly state?: () => State;
  readonly launch?: LaunchOptions;
  /** False leaves out the built-in operations and their model. */
  readonly builtIn?: boolean;
  /** The seeds of an ordinary run, one sequence each. */
  readonly seeds?: readonly number[];
  /** Runs only these steps, as a finding lists them. */
  readonly steps?: readonly string[];
  /** The part of the remaining time that `dts explore` gives this case. Default: as much as each later case. */
  readonly share?: number;
}

export const SIDES = ["ingress", "egress"] as const;
export type Side = (typeof SIDES)[number];

/** An operation without its code, which is all that drawing and shrinking need. */
export type Choice = Omit<Operation, "run">;

export interface Step {
  readonly operation: Choice;
  readonly value?: string | undefined;
  readonly side?: Side | undefined;
}

export const stepText = ({ operation, value, side }: Step): string =>
  [operation.name, value, side && `on ${side}`].filter(Boolean).join(" ");

/** The text that the `rows` of a known issue are matched against. */
export const sequenceText = (steps: readonly Step[]): string => steps.map(stepText).join(", ");

export function parseStep(text: string, operations: readonly Choice[]): Step {
  for (const operation of operations.toSorted((a, b) => b.name.length - a.name.length)) {
    const { name, values, perPort } = operation;
    const side = perPort ? SIDES.find((each) => text.endsWith(` on ${each}`)) : undefined;
    const value = text.slice(name.length + 1, side && -` on ${side}`.length) || undefined;
    const step = { operation, value, side };
    const isValue = typeof values === "object" ? values.includes(value ?? "") : !values === !value;
    if (isValue && !perPort === !side && stepText(step) === text) return step;
  }
  throw new UsageError(`The step ${quote(text)} is none of this search's operations, or the ports cannot do it.`);
}

export function checkOperations(operations: readonly Choice[]): void {
  if (operations.length === 0) throw new UsageError("The search has no operation, so the case would check nothing.");
  for (const [index, operation] of operations.entries()) {
    const { name, values, weight = 1 } = operation;
    const areTexts = Array.isArray(values) && values.length > 0 && values.every((each) => typeof each === "string");
    const fault = [
      (typeof name !== "string" || name === "") && "has no name",
      operations.findIndex((each) => each.name === name) < index && "has the name of another",
      !("run" in operation && typeof operation.run === "function") && "has no function run",
      !(areTexts || values === undefined || typeof values === "function") && "needs one or more strings as its values",
      !(Number.isFinite(weight) && weight > 0) && "needs a weight above 0",
    ].find(Boolean);
    if (fault) throw new UsageError(`The operation ${quote(String(name))} ${fault}.`);
  }
}
