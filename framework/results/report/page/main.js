import { badge, countLabel, isKnown, isProblem, report, results, STATUSES, tally, needsAttention } from "./cases.js";
import { measured, measurementsView } from "./charts.js";
import { detailPane, showDetail, showInstead } from "./detail.js";
import { duration, element, fill, joined, plural } from "./dom.js";
import { featuresView } from "./features.js";
import { filterMatrix, markSelected, matrixPane, shownResults } from "./matrix.js";
import { overview } from "./overview.js";
import { knownIssuesView, testbedsView } from "./testbeds.js";

function outcome() {
  const nouns = { fail: "failure", error: "error", block: "blocked case" };
  const problems = tally(results.filter(isProblem)).map(([status, total]) => plural(total, nouns[status]));
  if (problems.length > 0) return ["fail", problems.join(", ")];
  if (report.exitCode !== 0) return ["fail", "Skips fail this run"];
  if (results.every(({ status }) => status === "skip")) return ["skip", "Every case was skipped"];
  return ["pass", results.some(isKnown) ? "No new failure" : "No case failed"];
}

const chosen = new Set();
const search = element("input", {
  type: "search",
  placeholder: "Search cases and reasons",
  "aria-label": "Search cases and reasons",
  oninput: applyFilter,
});
const matchCount = element("span.quiet", { role: "status" });

function applyFilter() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (each) =>
    (chosen.size === 0 || chosen.has(each.status)) && words.every((word) => each.words.includes(word));
  const isFiltered = words.length + chosen.size > 0;
  filterMatrix(isFiltered ? matches : undefined);
  fill(matchCount, isFiltered && `${shownResults().length} of ${results.length}`);
}

function chip([status, total]) {
  const onclick = ({ currentTarget }) => {
    if (!chosen.delete(status)) chosen.add(status);
    currentTarget.setAttribute("aria-pressed", chosen.has(status));
    applyFilter();
  };
  return element("button.chip", { "aria-pressed": false, onclick }, badge(status, countLabel(status, total)));
}

const KEYS = { "/": "search", "↑↓←→": "move", Enter: "read", "n p": "next, previous problem" };
const hints = Object.entries(KEYS).map(([keys, meaning]) => [element("kbd", {}, keys), meaning]);
const toolbar = element(
  "div.toolbar",
  {},
  search,
  tally(results).map(chip),
  matchCount,
  element("span.keys", {}, hints),
);
for (const { name, faults } of report.runs.filter((run) => run.faults.length > 0).toReversed()) {
  const link = element("a", { href: "#testbeds" }, name);
  toolbar.prepend(element("p.callout.error", {}, link, `: ${faults[0].split("\n")[0]}`));
}
const knownCount = results.filter(({ known }) => known).length;
const pages = [
  ["cases", "Cases", element("main.cases", {}, toolbar, matrixPane, detailPane)],
  ...(measured.length > 0 ? [["measurements", "Measurements", element("main.cards"), measurementsView]] : []),
  ["features", "Features", element("main.cards"), featuresView],
  ["testbeds", "Testbeds", element("main.cards", {}, testbedsView(report.runs))],
  ["known", `Known issues (${knownCount})`, element("main.cards"), knownIssuesView],
].map(([name, title, body, lateContent]) => ({
  name,
  body,
  lateContent,
  tab: element("a", { href: `#${name}` }, title),
}));
let selected;

/** Shows what the URL fragment names, so that a case can be linked to and the Back button works. */
function follow() {
  const address = location.hash.slice(1);
  const current = pages.find(({ name }) => name === address) ?? pages[0];
  for (const page of pages) {
    page.body.hidden = page !== current;
    page.tab.setAttribute("aria-current", page === current);
  }
  current.filled ??= Promise.resolve(current.lateContent?.()).then((content) => content && fill(current.body, content));
  if (current !== pages[0]) return;
  const left = selected;
  selected = address === "" ? firstNewProblem() : results.find((each) => each.address === address);
  // A narrow screen shows either one case or the list.
  current.body.classList.toggle("reading", selected !== undefined);
  markSelected(selected);
  if (selected) return void showDetail(selected).then(() => scrollTo(0, 0));
  showInstead(overview());
  left?.link?.scrollIntoView({ block: "center", inline: "nearest" });
}

function firstNewProblem() {
  const first = (test) => shownResults().find(test);
  return first(({ status }) => status === "fail") ?? first(needsAttention) ?? first(isProblem);
}

/** Goes through the new problems. If there are none, it goes through the known failures. */
function stepToProblem(direction) {
  const all = shownResults();
  const order = direction > 0 ? all : all.toReversed();
  const isWanted = [needsAttention, isProblem, isKnown].find((test) => all.some(test));
  const next = isWanted && (order.slice(order.indexOf(selected) + 1).find(isWanted) ?? order.find(isWanted));
  if (!next) return;
  location.replace(`#${next.address}`);
  follow();
  next.link.focus();
}

function onKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const toMatrix = () => matrixPane.querySelector('[tabindex="0"]')?.focus();
  const toSearch = () => (location.assign(`#${selected?.address ?? "cases"}`), follow(), search.focus());
  const actions =
    target === search
      ? { Enter: toMatrix, ArrowDown: toMatrix }
      : { "/": toSearch, n: () => stepToProblem(1), p: () => stepToProblem(-1), Escape: toMatrix };
  if (target.href && matrixPane.contains(target)) actions.Enter = () => (target.click(), follow(), detailPane.focus());
  if (!Object.hasOwn(actions, key)) return;
  event.preventDefault();
  actions[key]();
}

function switchTheme() {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

const [tone, headline] = outcome();
const started = new Date(report.startMs).toLocaleString(undefined, { dateStyle: "full", timeStyle: "short" });
const about = [
  started,
  report.isRebuilt ? "made from results.json" : duration(report.endMs - report.startMs),
  `${plural(results.length, "case")} in ${plural(report.runs.length, "test run")}`,
  report.shard && `only shard ${report.shard.index}/${report.shard.count}`,
  !report.isRebuilt && `exit code ${report.exitCode}`,
];
const tabs = pages.map(({ tab }) => tab);
document.title = `${STATUSES[tone].sign} ${headline} · DPDK test report`;
fill(
  document.body,
  element(
    `header.top.${tone}`,
    {},
    element("div", {}, element("h1", {}, headline), element("p.quiet", {}, joined(...about))),
    element("nav", {}, tabs),
    element("button.theme", { onclick: switchTheme }, "Light / dark"),
  ),
  pages.map(({ body }) => body),
);
applyFilter();
follow();
addEventListener("hashchange", follow);
addEventListener("keydown", onKey);
