import { parsePortStats, type PortStats } from "./output/port-stats.ts";
import { parseExtendedStats } from "./output/xstats.ts";
import { orRefusal } from "./replies.ts";
import type { Shell } from "./shell.ts";

const NAMES = ["rxPackets", "rxBytes", "rxMissed", "rxErrors", "rxNoMbuf", "txPackets", "txBytes", "txErrors"] as const;

type Counts = Record<(typeof NAMES)[number], bigint>;

const countsOf = (count: (name: keyof Counts) => bigint): Counts =>
  Object.fromEntries(NAMES.map((name) => [name, count(name)])) as Counts;

type Extended = Record<string, bigint>;

/** A counter that is below its baseline has been reset since the baseline was read. */
const minus = (value: bigint, baseline = 0n): bigint => (value < baseline ? value : value - baseline);

function addTo(byPort: Map<number, Counts>, port: number, amount: (name: keyof Counts) => bigint): void {
  const sums = countsOf((name) => (byPort.get(port)?.[name] ?? 0n) + amount(name));
  byPort.set(port, sums);
}

const CLEARS = /^\s*clear +port +x?stats +(all|\d+)/;
const STOPS = /^\s*port +stop +(all|\d+)/;
const STARTS = /^\s*port +start +(all|\d+)/;

/** Keeps the ports' counters usable across resets: `clear port stats` or `xstats`, and a driver's at a port restart. */
export class Counters {
  readonly #shell: Shell;
  /** By port: the counts from before its resets. */
  readonly #carried = new Map<number, Counts>();
  /** By port: its last reading before a command that may reset it. */
  readonly #beforeReset = new Map<number, Counts>();
  /** By port: the reading that counts as zero. It is set after a probe, or if the driver cannot reset its counters. */
  readonly #baseline = new Map<number, Counts>();
  readonly #extendedBaseline = new Map<number, Extended>();
  /** Until a caller has taken a reading, resets need no tracking and cost no extra command. */
  #isNeeded = false;
  #lastWork: Promise<unknown> = Promise.resolve();

  constructor(shell: Shell) {
    this.#shell = shell;
  }

  /** Each port's counters with all resets since the first call added back. Use only the difference of two calls. */
  totals(): Promise<PortStats[]> {
    this.#isNeeded = true;
    return this.#serialised(async () =>
      (await this.#read()).map((stats) => {
        const carried = this.#carried.get(stats.port);
        return { ...stats, ...countsOf((name) => stats[name] + (carried?.[name] ?? 0n)) };
      }),
    );
  }

  /** Makes this reading the baseline, for a driver that cannot reset its counters. */
  countFrom(stats: PortStats): void {
    this.#isNeeded = true;
    this.#baseline.set(stats.port, stats);
  }

  /** Makes every port's current counters the baseline, the extended ones too. */
  async countAllFromNow(): Promise<void> {
    for (const stats of await this.#read()) this.countFrom(stats);
    for (const { port, counters } of await this.#readExtended()) this.#extendedBaseline.set(port, counters);
  }

  /** Takes over the baselines of a primary process, whose ports' counters these are too. */
  countLike(primary: Counters): void {
    for (const [port, counts] of primary.#baseline) this.#baseline.set(port, counts);
    for (const [port, counters] of primary.#extendedBaseline) this.#extendedBaseline.set(port, counters);
    this.#isNeeded ||= this.#baseline.size > 0;
  }

  /** Leaves what the ports count during `work` out of all later readings. */
  async ignoring(work: () => Promise<void>): Promise<void> {
    this.#isNeeded = true;
    const [basic, extended] = [await this.#read(), await this.#readExtended()];
    await work();
    for (const after of await this.#read()) {
      const { port } = after;
      const before = basic.find((each) => each.port === port) ?? after;
      const rise = countsOf((name) => minus(after[name], before[name]));
      addTo(this.#baseline, port, (name) => rise[name]);
      addTo(this.#carried, port, (name) => -rise[name]);
    }
    for (const { port, counters } of await this.#readExtended()) {
      const before = extended.find((each) => each.port === port)?.counters ?? counters;
      const baseline = { ...this.#extendedBaseline.get(port) };
      for (const [name, value] of Object.entries(counters)) {
        // A value that fell is a gauge, not a counter.
        if (value > (before[name] ?? value)) baseline[name] = (baseline[name] ?? 0n) + minus(value, before[name]);
      }
      this.#extendedBaseline.set(port, baseline);
    }
  }

  extendedSinceZero(port: number, counters: Extended): Extended {
    const baseline = this.#extendedBaseline.get(port);
    return Object.fromEntries(Object.entries(counters).map(([name, value]) => [name, minus(value, baseline?.[name])]));
  }

  /** A reading minus the baseline. */
  sinceZero(stats: PortStats): PortStats {
    const baseline = this.#baseline.get(stats.port);
    return baseline ? { ...stats, ...countsOf((name) => minus(stats[name], baseline[name])) } : stats;
  }

  /** Runs a command with `send`. If the command may reset counters, they are read before and after it. */
  across<T>(command: string, send: () => Promise<T>): Promise<T> {
    const [clears, stops, starts] = [CLEARS, STOPS, STARTS].map((pattern) => pattern.exec(command)?.[1]);
    const target = clears ?? stops ?? starts;
    if (!this.#isNeeded || target === undefined) return send();
    const read = async () => (await this.#read()).filter(({ port }) => target === "all" || port === Number(target));
    return this.#serialised(async () => {
      // Some drivers show no counters while a port is stopped, so read before the stop and after the start.
      if (!starts) for (const stats of await read()) this.#noteBefore(stats);
      try {
        return await send();
      } finally {
        if (!stops && this.#shell.isOpen) for (const stats of await read()) this.#noteAfter(stats);
      }
    });
  }

  #noteBefore(stats: PortStats): void {
    const earlier = this.#beforeReset.get(stats.port);
    const highest = countsOf((name) => (earlier && earlier[name] > stats[name] ? earlier[name] : stats[name]));
    this.#beforeReset.set(stats.port, highest);
  }

  #noteAfter(stats: PortStats): void {
    const before = this.#beforeReset.get(stats.port);
    this.#beforeReset.delete(stats.port);
    if (!before || NAMES.every((name) => stats[name] >= before[name])) return;
    addTo(this.#carried, stats.port, (name) => (stats[name] < before[name] ? before[name] : 0n));
    this.#baseline.delete(stats.port);
    this.#extendedBaseline.delete(stats.port);
  }

  async #read(): Promise<PortStats[]> {
    // testpmd prints an error for a port without counters, such as a Soft NIC, but still shows the other ports.
    const text = await this.#shell.query("show port stats all");
    return /NIC statistics for port/.test(text) ? parsePortStats(text) : [];
  }

  async #readExtended() {
    const answer = await orRefusal(this.#shell.command("show port xstats all", { isQuiet: true }));
    return typeof answer === "string" && /extended statistics for port/.test(answer) ? parseExtendedStats(answer) : [];
  }

  /** Serialises the work: a reading taken after a reset, but before the reset is recorded, would be too low. */
  #serialised<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#lastWork.then(work);
    this.#lastWork = turn.catch(() => {});
    return turn;
  }
}
