import { groupBy } from "../support/group.ts";
import type { PlacedCase } from "./model.ts";
import { needOf, type Source } from "./needs.ts";
import { headline, nameList, namesWithin, shortened } from "./terminal-text.ts";

/** With more reasons than this, the skips are grouped by where they would run. */
const LISTED_REASONS = 6;
const LISTED_OWN_REASONS = 2;
const SHOWN_SUITES = 3;

export interface SkipOptions {
  /** Lists every skip's reason, every known failure and every change, however many there are. */
  readonly isVerbose?: boolean;
  /** Lists of names are shortened to fit this. */
  readonly width: number;
  /** The command that runs the VM lab, or the page that explains it. */
  readonly vmLabHint?: string;
}

const DRIVERS: Partial<Record<Source, string>> = { igb: "net_e1000_igb", tap: "net_tap", af_packet: "net_af_packet" };

interface Skip {
  readonly suite: string;
  readonly reason: string;
  /** What the case lacks, in plain words. Absent if the suite gave a reason of its own. */
  readonly lacks: string | undefined;
  /** One place that has all that the case lacks. */
  readonly source: Source | undefined;
  readonly hasRunElsewhere: boolean;
}

const CAPABILITIES = /(?<=^needs |; needs )\w+(?:, \w+)*(?=: )/g;
const keyOf = ({ suite, result }: PlacedCase): string => `${suite.name}/${result.name}`;

function skipsOf(all: readonly PlacedCase[]): Skip[] {
  const ran = new Set(all.filter(({ result }) => !["SKIP", "BLOCK"].includes(result.verdict)).map(keyOf));
  return all.flatMap((each) => {
    const { verdict, reason = "" } = each.result;
    if (verdict !== "SKIP") return [];
    const needs = (reason.match(CAPABILITIES) ?? []).flatMap((names) => names.split(", ")).map(needOf);
    const [first] = needs;
    const isCommon = needs.every(({ source }) => source === first?.source);
    // A lab is no advice for a test run that is on that lab's driver already.
    const isOwn = first?.source && DRIVERS[first.source] === (each.run.testbed?.driver ?? "");
    const lacks = (needs.find(({ source }) => !source) ?? first)?.words;
    const source = isCommon && !isOwn ? first?.source : undefined;
    return { suite: each.suite.name, reason, lacks, source, hasRunElsewhere: ran.has(keyOf(each)) };
  });
}

const commonestFirst = <Key>(skips: readonly Skip[], by: (skip: Skip) => Key): [Key, Skip[]][] =>
  [...groupBy(skips, by)].sort(([, a], [, b]) => b.length - a.length);

const counted = ({ length }: readonly Skip[], text: string): string => `${String(length).padStart(5)}  ${text}`;

function placeOf(source: Source, { vmLabHint }: SkipOptions): string {
  if (source === "source") return "a build from source (--dpdk-tree)";
  if (source === "igb") return `the VM lab${vmLabHint ? ` (${vmLabHint})` : ""}`;
  return `the namespace lab's ${source}`;
}

/** The first thing that a case lacks, and why. */
const plainReason = ({ reason }: Skip): string =>
  headline(reason)
    .replace(/; needs .*/, "")
    .replace(CAPABILITIES, (names) => [...new Set(names.split(", ").map((name) => needOf(name).words))].join(", "));

function byReason(skips: readonly Skip[], textOf: (skip: Skip) => string, options: SkipOptions): string[] {
  return commonestFirst(skips, textOf).map(([text, alike]) => {
    const suites = nameList([...new Set(alike.map(({ suite }) => suite))], SHOWN_SUITES);
    const source = alike.find((skip) => skip.source && !skip.hasRunElsewhere)?.source;
    return counted(alike, `${shortened(text)} (${suites})${source ? `. Try ${placeOf(source, options)}` : ""}`);
  });
}

function byPlace(skips: readonly Skip[], options: SkipOptions): string[] {
  const elsewhere = skips.filter((skip) => skip.hasRunElsewhere);
  const lacking = skips.filter((skip) => !skip.hasRunElsewhere && skip.lacks);
  const own = skips.filter((skip) => !skip.hasRunElsewhere && !skip.lacks);
  const commonest = commonestFirst(own, plainReason).slice(0, LISTED_OWN_REASONS);
  const listed = new Set(commonest.flatMap(([, alike]) => (alike.length > 1 ? alike : [])));
  const others = own.filter((skip) => !listed.has(skip));
  return [
    ...(elsewhere.length > 0 ? [counted(elsewhere, "ran in another test run")] : []),
    ...commonestFirst(lacking, ({ source }) => source).map(([source, alike]) => {
      const start = counted(alike, source ? `need ${placeOf(source, options)}: ` : "need another NIC or host: ");
      const needs = commonestFirst(alike, ({ lacks = "" }) => lacks).map(([words]) => words);
      return start + namesWithin(needs, options.width - start.length);
    }),
    ...byReason([...listed], plainReason, options),
    ...(others.length > 0 ? [counted(others, "have other reasons")] : []),
  ];
}

/** What the skipped cases lack, and where they would run. */
export function skipLines(all: readonly PlacedCase[], options: SkipOptions): string[] {
  const skips = skipsOf(all);
  if (skips.length === 0) return [];
  const heading = `Skipped: ${skips.length}.`;
  if (options.isVerbose) return [heading, ...byReason(skips, ({ reason }) => headline(reason), options)];
  if (new Set(skips.map(plainReason)).size <= LISTED_REASONS)
    return [heading, ...byReason(skips, plainReason, options)];
  return [`${heading} The report has each one's reason.`, ...byPlace(skips, options)];
}
