import { badge, detailsOf, isKnown } from "./cases.js";
import { chartsView } from "./charts.js";
import { disclosure, duration, element, elements, fill, section, webLink } from "./dom.js";
import { aroundBacktrace, backtraceView, reasonView } from "./reason.js";
import { sourceView } from "./source.js";
import { ofLastTry, timelineView } from "./timeline.js";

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
  return section("Repeat this case", element("button", { onclick }, "Copy"), text);
}

const note = (kind, title, ...text) => element(`p.callout.${kind}`, {}, element("b", {}, title), " ", text);

function notes({ known, retries, differs, status, failsRun }, crash) {
  return [
    known && note("known", KNOWN_NOTES[known.status], known.reason, " ", webLink(known.link)),
    retries &&
      note("flaky", "Flaky.", `It passed on try ${retries + 1}.`, !differs && " Above is why it failed before."),
    differs &&
      note("reuse", "It passed only on a fresh testpmd.", "Above is why it failed on one that earlier cases had used."),
    status === "skip" && failsRun && note("fail", "Skips fail this run."),
    crash
      ? element(
          "p.quiet",
          {},
          `The fault is in ${crash.process}. A crash, a hang or a sanitizer's report makes a case ERROR.`,
        )
      : MEANINGS[status] && element("p.quiet", {}, MEANINGS[status]),
  ];
}

function factsLine(result, { location, log, capture, reproducer, bugReport, processes = [], features = [] }) {
  const facts = [
    result.run.name,
    result.suite.isInSandbox && "in the sandbox",
    result.durationMs > 0 && duration(result.durationMs),
    location,
    ...processes.map(({ id, reused }) => `testpmd ${id} (${reused ? "reused" : "fresh"})`),
    ...(result.suite.isInSandbox ? [] : features.map((name) => element("a", { href: "#features" }, name))),
  ];
  const files = Object.entries({ log, pcapng: capture, reproducer, "bug report": bugReport }).flatMap(([text, path]) =>
    path ? element("a", { href: `./${path}` }, text) : [],
  );
  return [
    element("p.facts", {}, elements("span", facts.filter(Boolean))),
    files.length > 0 && element("p.files", {}, files),
  ];
}

/** Shows the overview, or anything else that is not a case. */
export function showInstead(content) {
  shownResult = undefined;
  fill(detailPane, content);
}

export async function showDetail(result) {
  shownResult = result;
  const details = await detailsOf(result);
  const { reason, crash, declaration, repeat, leftChanged = [], charts } = details;
  // The known rows of a table ran within their case.
  const owner = result.suite.cases.findIndex(({ name }) => name === details.rowsOf);
  const { timeline = [], capture } = owner < 0 ? details : await detailsOf({ ...result, index: owner });
  const source = await sourceView(result.suite.source, details);
  if (shownResult !== result) return;
  const [message, afterBacktrace] = crash
    ? aroundBacktrace(reason, crash)
    : [result.verdict === "PASS" ? reason : ofLastTry(reason, timeline)];
  const title = element("h2", {}, element("span.quiet", {}, `${result.suite.name} › `), result.name);
  fill(
    detailPane,
    element("a.back", { href: "#cases" }, "‹ All cases"),
    element("header", {}, badge(result.status, isKnown(result) ? `${result.verdict}, known` : undefined), title),
    declaration?.purpose && element("p.purpose", {}, withCode(declaration.purpose)),
    factsLine(result, { ...details, capture }),
    message && reasonView(message),
    notes(result, crash),
    crash && backtraceView(crash),
    afterBacktrace && disclosure("The rest of the message", () => reasonView(afterBacktrace)),
    leftChanged.map((change) => note("warning", "Left a node changed (rolled back):", change)),
    charts.length > 0 && chartsView(charts),
    source,
    repeat && repeatView(repeat),
    timeline.length > 0 && timelineView(timeline, result.status),
  );
  detailPane.scrollTop = 0;
}

/** A comment marks code with backticks. */
const withCode = (text) => text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));
