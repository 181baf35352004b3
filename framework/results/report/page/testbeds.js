import { badge, caseLink, results } from "./cases.js";
import { KNOWN_NOTES } from "./detail.js";
import { disclosure, element, elements, grid, joined, unpack, webLink } from "./dom.js";
import { timelineView } from "./timeline.js";

function factRows({ nodes = [], dpdkVersion, dpdkSource, compilerVersion, driver, hasHugepages, seed }) {
  return [
    ...nodes.map(({ role, name, os, arch, cpuCount }) => [
      role,
      joined(name, `${os.name} ${os.version}`, `Linux ${os.kernel}`, arch, `${cpuCount} CPUs`),
    ]),
    ["DPDK", joined(dpdkVersion, dpdkSource, compilerVersion, hasHugepages === false && "without hugepages")],
    ["Driver", driver],
    ["Random seed", String(seed)],
  ].filter(([, value]) => value);
}

const portRow = (port) => [
  `${port.node} ${port.name}`,
  joined(port.pci, port.interface),
  port.mac,
  joined(
    [port.make, port.model].filter(Boolean).join(" "),
    port.dpdkDriver,
    port.firmware && `firmware ${port.firmware}`,
    port.speedMbps && `${port.speedMbps} Mb/s`,
  ),
];

function factsView(facts) {
  const answers = Object.entries(facts.capabilities).sort(([a], [b]) => a.localeCompare(b));
  const present = answers.filter(([, answer]) => answer === true).map(([name]) => name);
  const absent = answers.filter(([, answer]) => answer !== true);
  return [
    grid("pairs", undefined, factRows(facts)),
    facts.ports.length > 0 && grid("list.stacked", ["Port", "Address", "MAC", "Device"], facts.ports.map(portRow)),
    element("h3", {}, `Has ${present.length} of ${answers.length} capabilities`),
    element("ul.tags", {}, elements("li", present)),
    disclosure(`The ${absent.length} that it lacks, and why`, () => grid("list.stacked", undefined, absent)),
  ];
}

export const testbedsView = (runs) =>
  runs.flatMap((run) =>
    run.testbeds.map(({ shard, suites, facts, timeline }, index) =>
      element(
        "section.card",
        {},
        element("h2", {}, run.name, shard && element("span.quiet", {}, ` shard ${shard}`)),
        suites && element("p.quiet", {}, `Ran ${suites.join(", ")}`),
        index === 0 && run.faults.map((fault) => element("pre.callout.error", {}, fault)),
        facts ? factsView(facts) : element("p", {}, "It was not set up."),
        disclosure("Set-up and teardown", async () => timelineView(await unpack(timeline))),
      ),
    ),
  );

export function knownIssuesView() {
  const cause = ({ status, reason, link }) => [
    status !== "known" && element("b", {}, `${KNOWN_NOTES[status]} `),
    reason,
    " ",
    webLink(link),
  ];
  const row = (result) => [badge(result.status), caseLink(result), result.run.name, cause(result.known)];
  const rows = results.filter(({ known }) => known).map(row);
  return element(
    "section.card",
    {},
    rows.length > 0
      ? grid("list.stacked", ["Verdict", "Case", "Test run", "Cause"], rows)
      : element("p", {}, "known_issues.yaml lists none of these cases for these drivers and versions."),
  );
}
