import { badge, bar, caseLink, countLabel, isKnown, report, results, tally, needsAttention } from "./cases.js";
import { element, grid, joined, plural, section } from "./dom.js";
import { featureTally } from "./features.js";
import { shownResults } from "./matrix.js";

const LISTED_CASES = 5;
const LISTED_REASONS = 4;

function runSummary(run) {
  const own = results.filter((each) => each.run === run);
  const { driver, dpdkVersion } = run.testbeds.find(({ facts }) => facts)?.facts ?? {};
  return section(
    [run.name, element("span.quiet", {}, ` ${joined(driver, dpdkVersion && `DPDK ${dpdkVersion}`)}`)],
    [],
    bar(own),
    element(
      "div.tally",
      {},
      tally(own).map(([status, total]) => badge(status, countLabel(status, total))),
    ),
    element("div.tally", {}, element("a", { href: "#features" }, "Features"), featureTally(run)),
  );
}

function caseList(noun, cases, why, more) {
  if (cases.length === 0) return undefined;
  const row = (result) => [
    badge(result.status, ""),
    [caseLink(result), element("span.quiet", {}, ` ${result.run.name}`), element("small", {}, why(result))],
  ];
  const rest = cases.length - LISTED_CASES;
  const list = grid("list", undefined, cases.slice(0, LISTED_CASES).map(row));
  return section(plural(cases.length, noun), [], list, rest > 0 && element("p.quiet", {}, `And ${rest} more. `, more));
}

function skipList() {
  const skipped = results.filter(({ status }) => status === "skip");
  const totals = new Map();
  for (const { headline = "" } of skipped) {
    const [first] = headline.split(/; (?=needs )/);
    totals.set(first, (totals.get(first) ?? 0) + 1);
  }
  const commonest = [...totals].sort(([, a], [, b]) => b - a).slice(0, LISTED_REASONS);
  const rows = commonest.map(([reason, total]) => [total, reason]);
  return (
    skipped.length > 0 &&
    element("section.skips", {}, element("h3", {}, "The commonest reasons to skip"), grid("list", undefined, rows))
  );
}

/** What the pane shows while no case is selected. */
export function overview() {
  const all = shownResults();
  const toKnown = element("a", { href: "#known" }, "All known issues");
  const knownList = caseList("known failure", all.filter(isKnown), ({ known }) => known.reason, toKnown);
  const summaries = report.runs.map(runSummary);
  return element(
    "div.overview",
    {},
    element("h2", {}, "Overview"),
    caseList("new problem", all.filter(needsAttention), ({ headline }) => headline),
    // The summaries of many test runs would push the known failures out of sight.
    report.runs.length > 2 ? [knownList, summaries] : [summaries, knownList],
    skipList(),
  );
}
