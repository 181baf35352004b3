import { badge } from "./cases.js";
import { disclosure, element, fill, plural, section } from "./dom.js";
import { reasonView } from "./reason.js";

const LABELS = {
  program: "runs",
  command: "testpmd>",
  sent: "→ sent",
  captured: "← captured",
  stray: "← stray",
  counters: "counters",
  output: "output",
  note: "note",
  warning: "warning",
  gap: "⋯",
};
const VIEWS = {
  All: Object.keys(LABELS),
  Commands: ["program", "command", "gap"],
  Packets: ["sent", "captured", "stray", "counters", "gap"],
};
/** With these commands the framework follows testpmd's state, and reads each setting back. */
const QUERY =
  /^[^>\n]+> (?:show (?:port (?:info|summary) |config |[rt]xq info |port \d+ (?:[rt]x_offload |macs|mcast_macs|gro|gso))|quit\b)/;
/** These lines of the log are about the process, and not about the case. */
const UPKEEP = /^testpmd \w+ (?:has pid|is not reused)|^(?:Starting|Reusing) testpmd/;

const isRoutine = ({ kind, text }) => (kind === "command" ? QUERY.test(text) : kind === "output" && UPKEEP.test(text));

function hexDump(hex, total) {
  const lines = hex
    .match(/.{1,32}/g)
    .map((line, index) => `${(index * 16).toString(16).padStart(4, "0")}  ${line.replace(/..(?!$)/g, "$& ")}`);
  const shown = hex.length / 2;
  return [...lines, shown < total ? `the first ${shown} of ${total} bytes` : plural(total, "byte")].join("\n");
}

function entryRow({ atMs, kind, text, hex, bytes }) {
  // The row's label replaces these words of the log.
  const [first, ...rest] = text
    .replace(/^testpmd> |^testpmd (?=[^>\n]+> )|^\$ |^(?:sent|captured) on (link \d+)(?:, not ours)?:/, "$1")
    .split("\n");
  const more = hex ? hexDump(hex, bytes) : rest.join("\n").replace(/^\n+/, "");
  const summary = [element("span.line", {}, first), !hex && element("span.more", {}, plural(rest.length, "line"))];
  const isWhole = !more || ["counters", "warning", "note"].includes(kind);
  return element(
    `li.${kind}`,
    {},
    element("time", {}, (atMs / 1000).toFixed(3)),
    element("span.kind", {}, LABELS[kind]),
    isWhole ? element("pre", {}, [first, ...rest].join("\n")) : disclosure(summary, () => element("pre", {}, more)),
  );
}

function foldedRow(entries) {
  const names = [...new Set(entries.map(({ text }) => text.split("\n", 1)[0].replace(/^[^>]+> /, "")))];
  const more = entries.length > 1 && element("span.more", {}, `${entries.length} rows`);
  const summary = [element("span.line", {}, names.join(", ")), more];
  const row = element(
    "li.folded",
    {},
    element("time", {}, (entries[0].atMs / 1000).toFixed(3)),
    element("span.kind", {}, "framework"),
    element("button", { onclick: () => row.replaceWith(...entries.map(entryRow)) }, summary),
  );
  return row;
}

/** Neighbouring routine entries become one row, which a click unfolds. */
function rowsOf(entries) {
  const groups = [];
  for (const entry of entries) {
    if (isRoutine(entry) && Array.isArray(groups.at(-1))) groups.at(-1).push(entry);
    else groups.push(isRoutine(entry) ? [entry] : entry);
  }
  return groups.map((group) => (Array.isArray(group) ? foldedRow(group) : entryRow(group)));
}

/** Each try has its own times. Each but the last has an `ending`, which says how it ended. */
function triesOf(timeline) {
  const tries = [{ entries: [], startMs: 0 }];
  for (const entry of timeline) {
    const current = tries.at(-1);
    if (entry.kind === "retry") {
      current.ending = entry.text;
      tries.push({ entries: [], startMs: entry.atMs });
    } else current.entries.push({ ...entry, atMs: entry.atMs - current.startMs });
  }
  return tries;
}

/** A case's message joins those of all its tries. The earlier ones are left out, because their tabs show them. */
export function ofLastTry(reason, timeline) {
  const earlier = timeline
    .filter(({ kind }) => kind === "retry")
    .map(({ text }) => text.replace(/^Try \d+ failed: /, ""));
  return earlier.reduce((rest, text) => rest.replace(text, ""), reason).trim() || reason;
}

/** Opens on the last try, whose verdict is `status`. */
export function timelineView(timeline, status) {
  const tries = triesOf(timeline);
  const [list, ending] = [element("ol.timeline"), element("div.ending")];
  const shown = { view: "All", try: tries.at(-1) };
  const choice = (key, value, ...label) => {
    const button = element("button", { onclick: () => ((shown[key] = value), draw()) }, label);
    return { button, isChosen: () => shown[key] === value };
  };
  const views = Object.keys(VIEWS).map((name) => choice("view", name, name));
  const statusOfTry = (each) =>
    each.ending === undefined ? status : /^Try \d+ passed/.test(each.ending) ? "pass" : "fail";
  const tabs =
    tries.length > 1
      ? tries.map((each, index) => choice("try", each, badge(statusOfTry(each), ""), ` Try ${index + 1}`))
      : [];
  function draw() {
    for (const { button, isChosen } of [...views, ...tabs]) button.setAttribute("aria-pressed", isChosen());
    fill(ending, shown.try.ending && reasonView(shown.try.ending));
    fill(list, rowsOf(shown.try.entries.filter(({ kind }) => VIEWS[shown.view].includes(kind))));
  }
  const toggleAll = () => {
    const folded = [...list.querySelectorAll(".folded button")];
    for (const button of folded) button.click();
    const all = [...list.querySelectorAll("details")];
    if (folded.length === 0 && all.every((each) => each.open)) return draw();
    for (const each of all) each.open = true;
  };
  draw();
  const buttons = [views.map(({ button }) => button), element("button", { onclick: toggleAll }, "Expand all")];
  const tabBar =
    tabs.length > 0 &&
    element(
      "div.tries",
      {},
      tabs.map(({ button }) => button),
    );
  return section("Timeline", buttons, tabBar, ending, list);
}
