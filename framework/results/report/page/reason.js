import { element, elements, fill, joined, plural, section, tableHead } from "./dom.js";

const TABLE_HEADING = /^ {2}layer +field +expected +captured$/;
const MARK = /\s*<-- differs$/;

/** The table that a packet matcher prints. Its heading says where each column starts. */
function fieldDiff([heading, ...lines]) {
  const names = ["layer", "field", "expected", "captured"];
  const starts = names.map((name) => heading.indexOf(name));
  const cellsOf = (line) =>
    starts.map((start, index) =>
      line
        .replace(MARK, "")
        .slice(start, starts[index + 1])
        .trim(),
    );
  const rows = lines.map((line) =>
    element(line.startsWith(">") ? "tr.differs" : "tr", {}, elements("td", cellsOf(line))),
  );
  const differing = rows.filter((row) => row.classList.contains("differs"));
  const body = element("tbody", {}, differing);
  const onchange = ({ target }) => fill(body, target.checked ? rows : differing);
  const others = plural(rows.length - differing.length, "matching field");
  return element(
    "div.diff",
    {},
    element("table", {}, tableHead(names), body),
    element("label", {}, element("input", { type: "checkbox", onchange }), `Show the ${others}`),
  );
}

function paragraph(lines, isInValueDiff) {
  const tagOf = (line) => (isInValueDiff && { "-": "span.expected", "+": "span.received" }[line[0]]) || "span";
  const spans = lines.map((line) => element(tagOf(line), {}, `${line}\n`));
  return element("pre", {}, spans);
}

/** A backtrace's line, with the name of a frame's function set off from its number and its place. */
function frameLine(line) {
  const [, number, name, place] = /^(\s*#\d+ +(?:0x\w+ in )?)([^\s(]*)(.*)/.exec(line) ?? [];
  return number
    ? element(
        "span.frame",
        {},
        element("span.quiet", {}, number),
        element("b", {}, name),
        element("span.quiet", {}, place),
      )
    : element("span", {}, line || " ");
}

export const backtraceView = ({ process, signal, backtrace }) =>
  section(
    ["Backtrace", element("span.quiet", {}, ` ${joined(process, signal)}`)],
    [],
    element("pre.backtrace", {}, backtrace.split("\n").map(frameLine)),
  );

/** Splits a crash's message into the lines before its backtrace and those after it. The message indents the backtrace. */
export function aroundBacktrace(reason, { backtrace }) {
  const lines = reason.split("\n");
  const frames = backtrace.split("\n").map((line) => line.trim());
  const start = lines.findIndex((_, at) => frames.every((frame, index) => lines[at + index]?.trim() === frame));
  if (start < 0) return [reason, ""];
  const before = lines.slice(0, start).join("\n");
  return [
    before.replace(/\n *In .*:$/, ""),
    lines
      .slice(start + frames.length)
      .join("\n")
      .trim(),
  ];
}

/** A failure's message, with its field diff moved to the front. */
export function reasonView(reason) {
  let isInValueDiff = false;
  const parts = reason.split("\n\n").map((text) => {
    const lines = text.split("\n");
    isInValueDiff ||= lines[0] === "- Expected" || lines[0].startsWith("- Expected:");
    return TABLE_HEADING.test(lines[0]) ? fieldDiff(lines) : paragraph(lines, isInValueDiff);
  });
  const diffs = parts.filter((part) => part.classList.contains("diff"));
  // If there are several diffs, each must stay below the sentence that names its packet.
  const first = diffs.length === 1 ? diffs[0] : undefined;
  const rest = parts.filter((part) => part !== first);
  return element("div.reason", {}, first, element("div.message", {}, rest));
}
