import { against, median, publish, spread } from "../support/figures.ts";
import { CASES, type Timing } from "./baseline.ts";
import type { OurTiming } from "./ours.ts";
import { PHASES } from "./phases.ts";

export interface Samples {
  readonly floorMs: number[];
  readonly fresh: OurTiming[];
  readonly reused: OurTiming[];
  readonly upstream: Timing[];
}

const all = (runs: readonly Timing[], key: keyof Timing): number[] => runs.map((run) => run[key]);

/** Publishes whatever was measured. A ratio needs both of its sides. */
export function publishTables(samples: Samples): void {
  const { floorMs, fresh, reused, upstream } = samples;
  const modes = Object.entries({ "DTS_FRESH=1": fresh, default: reused }).filter(([, runs]) => runs.length > 0);
  const times = [...Object.entries({ "upstream DTS": upstream }), ...modes]
    .filter(([, runs]) => runs.length > 0)
    .map(([name, runs]) => [
      name,
      `${runs.length}`,
      ...(["setUpMs", "casesMs", "wholeMs"] as const).map((key) => spread(all(runs, key))),
    ]);
  if (floorMs.length > 0) times.push(["the floor", `${floorMs.length}`, "", spread(floorMs), ""]);
  if (times.length === 0) return;
  const head = ["", "runs", "set-up", "first case to last", "whole run"];
  publish("vm", `VM lab: ${CASES.length} cases, all passed; median (least to most)`, [head, ...times], samples);
  if (modes.length === 0) return;

  const phases = PHASES.map((phase) => [
    phase,
    ...modes.map(([, runs]) => spread(runs.map(({ phasesMs }) => phasesMs[phase]))),
  ]);
  const starts = ["testpmd starts", ...modes.map(([, runs]) => `${median(runs.map((run) => run.launches.length))}`)];
  publish("vm", "VM lab: where the time goes", [["", ...modes.map(([name]) => name)], ...phases, starts], undefined);

  const comparisons = [
    ["cases: upstream / default", all(upstream, "casesMs"), all(reused, "casesMs"), { atLeast: 10 }],
    ["cases: upstream / DTS_FRESH=1", all(upstream, "casesMs"), all(fresh, "casesMs"), { atLeast: 1.8 }],
    ["cases: DTS_FRESH=1 / the floor", all(fresh, "casesMs"), floorMs, { atMost: 1.25 }],
    ["set-up: upstream / default", all(upstream, "setUpMs"), all(reused, "setUpMs"), { atLeast: 3 }],
  ] as const;
  const ratios = comparisons
    .filter(([, over, under]) => over.length > 0 && under.length > 0)
    .map(([name, over, under, target]) => ({ name, value: median(over) / median(under), target }));
  const rows = ratios.map(({ name, value, target }) => [name, against(value, target)]);
  publish("vm", "VM lab: ratios of the medians", [["", "ratio"], ...rows], ratios);
}
