import {
  badge,
  bar,
  countLabel,
  isKnown,
  isProblem,
  report,
  results,
  STATUSES,
  tally,
  needsAttention,
} from "./cases.js";
import { element, fill, joined } from "./dom.js";

/**
 * Suites that need attention come first and are open. Those with known failures follow, and those that only skip come
 * last. A row holds one case's result in each test run.
 */
function groupSuites() {
  const byName = new Map();
  for (const result of results) {
    const { name } = result.suite;
    if (!byName.has(name)) byName.set(name, { name, rows: new Map(), all: [] });
    const { rows, all } = byName.get(name);
    if (!rows.has(result.key)) rows.set(result.key, []);
    rows.get(result.key)[result.column] = result;
    all.push(result);
  }
  const hasRun = ({ status }) => status !== "skip";
  const tests = [(each) => isProblem(each) && needsAttention(each), needsAttention, isKnown, hasRun, () => true];
  const rank = ({ all }) => tests.findIndex((test) => all.some(test));
  const sorted = [...byName.values()].sort((a, b) => rank(a) - rank(b));
  return sorted.map((group) => ({ ...group, isOpen: group.all.some(needsAttention) || sorted.length <= 3 }));
}

/** With many test runs a cell has room only for its sign. */
const isDense = report.runs.length > 3;
const groups = groupSuites();
const view = { filter: undefined, selected: undefined, toggled: new Map() };
const isShown = (result) => !view.filter || view.filter(result);
const isOpen = (group) => view.toggled.get(group) ?? (group.isOpen || view.filter !== undefined);

/** In the matrix's order. */
export const shownResults = () => groups.flatMap(({ rows }) => [...rows.values()].flat()).filter(isShown);

function columnHeading(run) {
  const { driver, dpdkVersion } = run.testbeds.find(({ facts }) => facts)?.facts ?? {};
  const own = results.filter((each) => each.run === run);
  return element(
    "th",
    { scope: "col", title: joined(run.name, driver, dpdkVersion) },
    element("b", {}, run.name),
    [driver, dpdkVersion].map((text) => element("small", {}, text ?? "\u00a0")),
    bar(own),
  );
}

const table = element(
  "table",
  { onkeydown: moveFocus },
  element("thead", {}, element("tr", {}, element("th", { scope: "col" }, "Case"), report.runs.map(columnHeading))),
);
const nothing = element("p.empty", {}, "No case matches.");
export const matrixPane = element(
  isDense ? "section.matrix.dense" : "section.matrix",
  { "aria-label": "Cases by test run" },
  table,
  nothing,
);

function suiteRow(group) {
  const onclick = () => {
    view.toggled.set(group, !isOpen(group));
    drawGroup(group);
    focusOn(group.body.querySelector("button"));
  };
  const counts = (run) =>
    tally(group.all.filter((each) => each.run === run && isShown(each))).map(([status, total]) =>
      element(`span.count.${status}`, { title: countLabel(status, total) }, `${STATUSES[status].sign} ${total}`),
    );
  const button = element("button", { "aria-expanded": isOpen(group), tabindex: -1, onclick }, group.name);
  const cells = report.runs.map((run) => element("td", {}, counts(run)));
  return element("tr.suite", {}, element("th", { scope: "rowgroup" }, button), cells);
}

/** Shortens a packet matcher's sentence to the difference, because the row has no room for the packet. */
const shortHeadline = (headline = "") => /\(it (differs in .*)\):$/.exec(headline)?.[1] ?? headline;

function caseRow([key, row]) {
  const cell = (result) => {
    if (!result) return element("td");
    const label = `${key} in ${result.run.name}: ${STATUSES[result.status].label}`;
    const properties = { href: `#${result.address}`, tabindex: -1, "aria-label": label, title: result.headline };
    result.link = element(
      isShown(result) ? "a" : "a.faded",
      properties,
      badge(result.status, isDense ? "" : undefined),
    );
    return element("td", {}, result.link);
  };
  const shown = row.filter(isShown);
  const foremost = shown.find(needsAttention) ?? shown.find(isKnown) ?? shown[0];
  const why =
    (needsAttention(foremost) || isKnown(foremost) || shown.every(({ status }) => status !== "pass")) &&
    foremost.headline &&
    element("small", {}, shortHeadline(foremost.headline));
  const name = element("th", { scope: "row", onclick: () => foremost.link.click() }, element("span", {}, key), why);
  const cells = report.runs.map((_, column) => cell(row[column]));
  return element("tr", {}, name, cells);
}

function drawGroup(group) {
  const rows = [...group.rows].filter(([, row]) => row.some(isShown));
  group.body ??= table.appendChild(element("tbody"));
  fill(group.body, rows.length > 0 && [suiteRow(group), isOpen(group) && rows.map(caseRow)]);
  view.selected?.link?.setAttribute("aria-current", true);
}

/** The matrix is one stop for Tab. Arrow keys move within it. */
function makeTabStop(target) {
  table.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  target?.setAttribute("tabindex", 0);
}

function focusOn(target) {
  makeTabStop(target);
  target?.focus();
}

function moveFocus(event) {
  const cell = event.target.closest("td, th");
  const rows = [...table.rows].slice(1);
  const targets = (row) => [...(row?.querySelectorAll("a, button") ?? [])];
  const here = rows.indexOf(cell.parentElement);
  const inRow = (row) => row?.cells[cell.cellIndex].querySelector("a") ?? targets(row)[0];
  const beside = (step) => targets(rows[here])[targets(rows[here]).indexOf(event.target) + step];
  const moves = {
    ArrowDown: () => inRow(rows[here + 1]),
    ArrowUp: () => inRow(rows[here - 1]),
    ArrowLeft: () => beside(-1),
    ArrowRight: () => beside(1),
    Home: () => inRow(rows[0]),
    End: () => inRow(rows.at(-1)),
  };
  if (event.altKey || !Object.hasOwn(moves, event.key)) return;
  event.preventDefault();
  const target = moves[event.key]();
  if (!target) return;
  focusOn(target);
  // Unlike a click, this adds no entry to the browser's history.
  if (target.href) location.replace(target.href);
}

/** With no filter, shows every case. */
export function filterMatrix(filter) {
  view.filter = filter;
  view.toggled.clear();
  groups.forEach(drawGroup);
  nothing.hidden = results.some(isShown);
  makeTabStop(view.selected?.link?.isConnected ? view.selected.link : table.querySelector("a, button"));
}

/** With no result, marks none. */
export function markSelected(result) {
  view.selected?.link?.removeAttribute("aria-current");
  view.selected = result;
  if (!result) return;
  const group = groups.find(({ name }) => name === result.suite.name);
  if (!isOpen(group)) {
    view.toggled.set(group, true);
    drawGroup(group);
  }
  if (!result.link?.isConnected) return;
  result.link.setAttribute("aria-current", true);
  makeTabStop(result.link);
  result.link.scrollIntoView({ block: "nearest", inline: "nearest" });
}
