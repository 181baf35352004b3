import { badge, caseLink, report, results } from "./cases.js";
import { element, elements, fill, tableHead } from "./dom.js";

/** From the most to the least urgent. */
const FEATURE_STATUSES = {
  broken: "a case failed or crashed, even if as a known issue",
  proved: "a case passed, and none failed",
  untested: "no case gave a verdict",
  unsupported: "the port does not advertise it",
};

const featureBadge = (status, text = status) => element(`span.badge.${status}`, {}, text);

/** How many rows of the matrix have each status in a test run. */
export const featureTally = ({ features }) =>
  Object.keys(FEATURE_STATUSES)
    .map((status) => [status, features.filter((each) => each.status === status).length])
    .filter(([, total]) => total > 0)
    .map(([status, total]) => featureBadge(status, `${total} ${status}`));

function evidenceOf(run, { cases }) {
  const ofRun = results.filter((each) => each.run === run);
  const line = (result) =>
    element(
      "p",
      {},
      badge(result.status),
      element("span", {}, caseLink(result), result.headline && element("small", {}, result.headline)),
    );
  return [
    report.runs.length > 1 && element("h3", {}, run.name),
    cases.length > 0
      ? cases.map((index) => line(ofRun[index]))
      : element("p.quiet", {}, "No case of this test run checks it."),
  ];
}

/** `answers` has the row of each test run. A click lists its cases below it. */
function featureRow(answers) {
  const button = element("button", { "aria-expanded": false }, answers[0].name);
  const evidence = element("td", { colspan: answers.length + 1 });
  const below = element("tr.evidence", { hidden: "" }, evidence);
  const onclick = () => {
    below.hidden = !below.hidden;
    button.setAttribute("aria-expanded", !below.hidden);
    fill(
      evidence,
      answers.map((answer, column) => evidenceOf(report.runs[column], answer)),
    );
  };
  const cell = ({ status, advertised }) => [
    featureBadge(status),
    status !== "unsupported" &&
      advertised !== null &&
      element("small", {}, advertised ? " advertised" : " not advertised"),
  ];
  return [element("tr.row", { onclick }, elements("td", [button, ...answers.map(cell)])), below];
}

export function featuresView() {
  const order = Object.keys(FEATURE_STATUSES);
  const rank = (answers) => Math.min(...answers.map(({ status }) => order.indexOf(status)));
  const rows = (report.runs[0]?.features ?? [])
    .map((_, index) => report.runs.map(({ features }) => features[index]))
    .sort((a, b) => rank(a) - rank(b));
  const head = tableHead(["Feature", ...report.runs.map(({ name }) => name)]);
  const key = Object.entries(FEATURE_STATUSES).map(([status, meaning]) =>
    element("span", {}, featureBadge(status), ` ${meaning}`),
  );
  return element(
    "section.card",
    {},
    element("h2", {}, "DPDK's feature matrix"),
    element("p.key.quiet", {}, key),
    element("div.scroller", {}, element("table.list.features", {}, head, element("tbody", {}, rows.map(featureRow)))),
  );
}
