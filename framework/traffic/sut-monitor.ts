import type { Idle } from "./idle.ts";

const NAMES = ["rxPackets", "rxBytes", "rxMissed", "rxErrors", "rxNoMbuf", "txPackets", "txBytes", "txErrors"] as const;

/** The counters of the SUT's port on one link. */
export interface Counters extends Readonly<Record<(typeof NAMES)[number], number>> {}

export type CounterReading = Readonly<Record<keyof Counters, bigint>>;

export interface MacPair {
  readonly src: string;
  readonly dst: string;
}

/** What the SUT is doing with the frames that it receives. */
export interface Forwarding {
  readonly mode: string;
  /** With one queue, a later frame cannot overtake an earlier one. */
  readonly keepsOrder: boolean;
  /** The addresses with which a frame that came in on `link` should leave. */
  readonly rewrite: (macs: MacPair, link: number) => MacPair;
}

/** A snapshot of the SUT's link history. Two marks can be compared only if they have the same `epoch`. */
export interface LinkMark {
  readonly epoch: symbol;
  /** How many link changes testpmd has announced, by link. */
  readonly eventCounts: readonly number[];
  /** The TG's carrier-change count at launch, for each link that loses a frame if it ever drops while testpmd runs. */
  readonly carriersAtLaunch: readonly (number | undefined)[];
}

/** The SUT's side of a capture, as reported by the testpmd that holds the ports. */
export interface SutMonitor {
  /** Undefined when nothing forwards. */
  forwarding(): Forwarding | undefined;
  /** Undefined while testpmd forwards, or something else may. */
  idle(): Idle | undefined;
  /** Why a link cannot come up, if that is because no testpmd has started its port. */
  whyNoLink(link: number): Idle | undefined;
  /** Whether the case has taken a link down or out of use, so that a capture goes on without it. */
  isMeantDown(link: number): boolean;
  /** Set during a capture, so that the counts of a testpmd that quits meanwhile are kept. */
  isCapturing: boolean;
  /** By link, carried across resets and from one testpmd to the next. Empty when no testpmd can be asked. */
  counters(): Promise<readonly (CounterReading | undefined)[]>;
  /** Waits while a debugger holds the testpmd that forwards. Returns whether one did. */
  waitWhileStopped?(): Promise<boolean>;
  /** Undefined when no testpmd can be asked. */
  linkMark(): LinkMark | undefined;
  /** The links that went down at the SUT's end, although no testpmd command explains it. */
  droppedLinks(): Promise<number[]>;
}

/** A counter that fell was reset by the driver in between, and has counted from 0 since. */
export function counterDelta(before: CounterReading | undefined, after: CounterReading): Counters {
  const of = (name: keyof Counters): number => {
    const start = before?.[name] ?? 0n;
    return Number(after[name] >= start ? after[name] - start : after[name]);
  };
  return Object.fromEntries(NAMES.map((name) => [name, of(name)])) as Record<keyof Counters, number>;
}

export const sum = (a: CounterReading | undefined, b: CounterReading): CounterReading =>
  Object.fromEntries(NAMES.map((name) => [name, (a?.[name] ?? 0n) + b[name]])) as CounterReading;
