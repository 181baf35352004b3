import { badge, caseLink, detailsOf, results } from "./cases.js";
import { element, shape } from "./dom.js";

/** The axis ticks, in round steps. They start at zero, so that a bar's length shows its value. */
function ticksFor(rows) {
  const most = rows.reduce((top, row) => Math.max(top, row.baseline ?? 0, row.limit ?? 0, ...row.samples), 0) || 1;
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = power * ([1, 2, 5].find((factor) => 5 * factor * power >= most) ?? 10);
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => Number((index * step).toPrecision(3)));
}

function chartView({ name, unit, better, rows }) {
  const ticks = ticksFor(rows);
  const at = (value) => `${(100 * Math.max(0, value)) / ticks.at(-1)}%`;
  const upright = (tag, value) => shape(tag, { x1: at(value), x2: at(value), y1: 0, y2: "100%" });
  const band = (...ends) => {
    const [from, to] = [Math.max(0, Math.min(...ends)), Math.max(...ends)];
    return shape("rect.tolerance", { x: at(from), width: at(to - from), height: "100%" });
  };
  const rowView = ({ label, mean, samples, baseline, limit, isMet, value, standing, note }) => [
    element("span.label", {}, label.replaceAll(" ", "\n")),
    shape(
      `svg.${{ true: "pass", false: "fail" }[isMet] ?? "uncompared"}`,
      { role: "img", "aria-label": `${value}, ${standing}` },
      ticks.map((tick) => upright("line.tick", tick)),
      baseline && band(baseline, limit),
      shape("rect.mean", { y: "25%", width: at(mean), height: "50%" }),
      samples.map((sample) => shape("circle", { cx: at(sample), cy: "50%", r: 2.5 })),
      baseline && upright("line.baseline", baseline),
    ),
    element(
      "span.figures",
      {},
      element("b", {}, value),
      element(isMet === false ? "small.fail" : "small", {}, standing),
      note && element("small", {}, note),
    ),
  ];
  const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
  const axis = ticks.map((tick) => shape("text", { x: at(tick), y: 13 }, short.format(tick)));
  return element(
    "section.chart",
    {},
    element("h3", {}, name, element("span.quiet", {}, ` in ${unit}; ${better} is better`)),
    element("div", {}, rows.map(rowView), element("span"), shape("svg.axis", { "aria-hidden": true }, axis)),
  );
}

export function chartsView(charts) {
  const hasBaseline = charts.some(({ rows }) => rows.some(({ baseline }) => baseline));
  const key = `Bar: the mean. Dots: the samples.${hasBaseline ? " Line: the baseline. Band: its tolerance." : ""}`;
  return [charts.map(chartView), element("p", {}, element("small", {}, key))];
}

export const measured = results.filter(({ measurements }) => measurements > 0);

export const measurementsView = () =>
  Promise.all(
    measured.map(async (result) => {
      return element(
        "section.card",
        {},
        element(
          "h2",
          {},
          badge(result.status),
          " ",
          caseLink(result),
          element("span.quiet", {}, ` ${result.run.name}`),
        ),
        chartsView((await detailsOf(result)).charts),
      );
    }),
  );
