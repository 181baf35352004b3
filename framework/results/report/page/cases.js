import { element, unpack } from "./dom.js";

export const report = JSON.parse(document.getElementById("data").textContent);

/** The statuses, worst first. A known failure and a pass after a retry each have their own. */
export const STATUSES = {
  fail: { sign: "✕", label: "FAIL" },
  error: { sign: "!", label: "ERROR" },
  block: { sign: "■", label: "BLOCK" },
  known: { sign: "✕", label: "known" },
  flaky: { sign: "↻", label: "PASS, flaky" },
  reuse: { sign: "≠", label: "PASS, only fresh" },
  pass: { sign: "✓", label: "PASS" },
  skip: { sign: "○", label: "SKIP" },
};

function statusOf({ verdict, known, retries, differs }) {
  if (known?.status === "known") return "known";
  if (differs) return "reuse";
  return retries ? "flaky" : verdict.toLowerCase();
}

/** Every case of every test run. `key` names its row, and `address` is its URL fragment. */
export const results = report.runs.flatMap((run, column) =>
  run.suites.flatMap((suite) => {
    const seen = new Map();
    return suite.cases.map((each, index) => {
      seen.set(each.name, (seen.get(each.name) ?? 0) + 1);
      const key = seen.get(each.name) > 1 ? `${each.name} (${seen.get(each.name)})` : each.name;
      const address = String(new URLSearchParams({ run: run.name, suite: suite.name, case: key }));
      const words = [run.name, suite.name, each.name, each.headline, each.known?.reason].join(" ").toLowerCase();
      return { ...each, run, column, suite, index, key, address, words, status: statusOf(each) };
    });
  }),
);

export const detailsOf = async ({ suite, index }) => (await (suite.unpacked ??= unpack(suite.details)))[index];

export const isProblem = ({ status }) => ["fail", "error", "block"].includes(status);

/** A failure, an error or a pass with a warning. Blocked cases are left out: hundreds may share one cause. */
export const needsAttention = (result) =>
  ["fail", "error", "flaky", "reuse"].includes(result.status) || result.known?.status === "unexpected_pass";

export const isKnown = ({ status }) => status === "known";

export const caseLink = ({ address, suite, name }) => element("a", { href: `#${address}` }, `${suite.name} › ${name}`);

/** The statuses that occur, each with its number. */
export const tally = (some) =>
  Object.keys(STATUSES)
    .map((status) => [status, some.filter((each) => each.status === status).length])
    .filter(([, total]) => total > 0);

export const countLabel = (status, total) => `${total} ${STATUSES[status].label}`;

export const badge = (status, text = STATUSES[status].label) =>
  element(
    `span.badge.${status}`,
    {},
    element("span", { "aria-hidden": true }, STATUSES[status].sign),
    text && element("span.text", {}, text),
  );

export function bar(some) {
  const parts = tally(some).map(([status, total]) => {
    const part = element(`span.${status}`, { title: countLabel(status, total) });
    part.style.flexGrow = total;
    return part;
  });
  return element("span.bar", { "aria-hidden": true }, parts);
}
