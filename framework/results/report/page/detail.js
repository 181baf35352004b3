import { badge, detailsOf } from "./cases.js";
import { chartsView } from "./charts.js";
import { duration, element, elements, fill, webLink } from "./dom.js";
import { reasonView } from "./reason.js";
import { timelineView } from "./timeline.js";

export const KNOWN_NOTES = {
  known: "Known issue.",
  unexpected_pass: "Passed, though it is listed as a known issue.",
  other_failure: "This is not the failure that is listed as a known issue.",
};
const MEANINGS = {
  error: "The testbed or the suite was at fault, so nothing is known of the device.",
  block: "The case was not checked, because something before it failed.",
};

export const detailPane = element("article.detail", { tabindex: -1, "aria-label": "The selected case" });
let shownResult;

function repeatView(command) {
  const text = element("pre.repeat", {}, command);
  const onclick = async ({ target }) => {
    getSelection().selectAllChildren(text);
    try {
      await navigator.clipboard.writeText(command);
      target.textContent = "Copied";
    } catch {
      // Only a secure page has the clipboard.
      target.textContent = "Selected: press Ctrl+C";
    }
  };
  const heading = [element("h3", {}, "Repeat this case"), element("button", { onclick }, "Copy")];
  return element("section", {}, element("div.heading", {}, heading), text);
}

const note = (kind, title, ...text) => element(`p.callout.${kind}`, {}, element("b", {}, title), " ", text);

function notes({ known, retries, differs, status, failsRun, crashed }) {
  return [
    known && note("known", KNOWN_NOTES[known.status], known.reason, " ", webLink(known.link)),
    retries &&
      note("flaky", "Flaky.", `It passed on try ${retries + 1}.`, !differs && " Above is why it failed before."),
    differs &&
      note("reuse", "It passed only on a fresh testpmd.", "Above is why it failed on one that earlier cases had used."),
    status === "skip" && failsRun && note("fail", "Skips fail this run."),
    crashed
      ? element(
          "p.quiet",
          {},
          `The fault is in ${crashed}. A crash, a hang or a sanitizer's report makes a case ERROR.`,
        )
      : MEANINGS[status] && element("p.quiet", {}, MEANINGS[status]),
  ];
}

export async function showDetail(result) {
  shownResult = result;
  const details = await detailsOf(result);
  if (shownResult !== result) return;
  const { reason, location, repeat, log, capture, processes = [], leftChanged = [], charts, timeline = [] } = details;
  const facts = [
    result.run.name,
    result.durationMs > 0 && duration(result.durationMs),
    location,
    ...processes.map(({ id, reused }) => `testpmd ${id} (${reused ? "reused" : "fresh"})`),
    log && element("a", { href: `./${log}` }, "log"),
    capture && element("a", { href: `./${capture}` }, "pcapng"),
  ];
  const title = element("h2", {}, element("span.quiet", {}, `${result.suite.name} › `), result.name);
  fill(
    detailPane,
    element("header", {}, badge(result.status), title),
    element("p.facts", {}, elements("span", facts.filter(Boolean))),
    reason && reasonView(reason),
    notes(result),
    leftChanged.map((change) => note("warning", "Left a node changed (rolled back):", change)),
    charts.length > 0 && chartsView(charts),
    repeat && repeatView(repeat),
    timeline.length > 0 && timelineView(timeline),
  );
  detailPane.scrollTop = 0;
}
