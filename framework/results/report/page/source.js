import { report } from "./cases.js";
import { element, fill, section, unpack } from "./dom.js";

const CONTEXT_LINES = 3;
const SYNTAX =
  /(\/\/.*|^\s*\/?\*.*)|("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`]*`)|\b(async|await|const|else|export|for|from|function|if|import|let|new|of|return|throw|using|while)\b/;
const TOKEN_TAGS = [undefined, "span.comment", "span.string", "span.keyword"];
/** A longer line is generated data, and is not worth the time to colour. */
const COLOURED_CHARACTERS = 500;

let sources;

/** `split` gives the text between the matches, and after each of those one item for each group of the pattern. */
const coloured = (line) =>
  line.length > COLOURED_CHARACTERS
    ? line
    : line.split(SYNTAX).map((part, index) => {
        const tag = TOKEN_TAGS[index % TOKEN_TAGS.length];
        return part && tag ? element(tag, {}, part) : part;
      });

/** A case's code. If it failed in a function elsewhere in the file, the lines around that place are shown too. */
export async function sourceView(source, { declaration, location = "", stack = [] }) {
  if (!source) return undefined;
  const lines = (await (sources ??= unpack(report.sources)))[source.index].trimEnd().split("\n");
  const lineOf = (place) => Number(` ${place}`.split(` ${source.path}:`)[1]);
  const failedLine = lineOf(location);
  const marked = new Set([failedLine, ...stack.map(lineOf)]);
  const isOwn = (line) => line >= declaration?.firstLine && line <= declaration?.lastLine;
  const isNearFailure = (line) => !isOwn(failedLine) && Math.abs(line - failedLine) <= CONTEXT_LINES;
  const all = lines.map((_, index) => index + 1);
  const excerpt = all.filter((line) => isOwn(line) || isNearFailure(line));

  const row = (line, index, shown) => [
    index > 0 && shown[index - 1] !== line - 1 && element("span.row.comment", { "data-line": "⋯" }),
    element(marked.has(line) ? "span.row.fail" : "span.row", { "data-line": line }, coloured(lines[line - 1])),
  ];
  const box = element("pre.source", { tabindex: 0 });
  function draw(shown) {
    box.hidden = shown.length === 0;
    fill(box, element("div", {}, shown.map(row)));
    const target = box.querySelector(`[data-line="${failedLine || excerpt[0]}"]`);
    // The rows have no place until the box is in the page.
    requestAnimationFrame(() => (box.scrollTop = (target?.offsetTop ?? 0) - box.clientHeight / 2));
  }
  const onclick = ({ currentTarget }) => {
    const isWhole = currentTarget.getAttribute("aria-pressed") !== "true";
    currentTarget.setAttribute("aria-pressed", isWhole);
    draw(isWhole ? all : excerpt);
  };
  draw(excerpt);
  const title = ["Source", element("span.quiet", {}, ` ${source.path}`)];
  return section(title, element("button", { "aria-pressed": false, onclick }, "Whole file"), box);
}
