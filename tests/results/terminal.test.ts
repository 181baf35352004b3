import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { needOf } from "../../framework/results/needs.ts";
import { terminalSummary } from "../../framework/results/terminal.ts";
import { everyKind, HOSTILE, result, runOf } from "./samples.ts";

const many = (length: number, make: (name: string, index: number) => ReturnType<typeof result>) =>
  Array.from({ length }, (_, index) => make(`case_${index}`, index));
const skips = (length: number, reason: string) => many(length, (name) => result(name, "SKIP", reason));

describe("skips", () => {
  const tap = runOf("tap", {
    flows: skips(9, "needs flow_rules: port 0 has none"),
    rss: skips(5, "needs port_rx_offload_rss_hash: port 0 has none; needs pci_ports: they are virtual"),
    split: skips(4, "needs pci_ports: they are virtual; needs port_rx_offload_buffer_split: port 0 has none"),
    tags: skips(3, "needs port_tx_offload_vlan_insert: port 0 has none"),
    unit: skips(2, "needs build_tree: it is installed"),
    reset: skips(2, "needs a driver that can reset a port"),
    other: skips(1, "is too slow"),
  });
  const runs = [tap, runOf("af_packet", { tags: many(3, (name) => result(name, "PASS")) })];

  test("many reasons are grouped by where the cases would run, in plain words", () => {
    expect(terminalSummary(runs, { vmLabHint: "npm run start:vm" }).split("\n").slice(0, 7)).toEqual([
      "Skipped: 26. The report has each one's reason.",
      "    3  ran in another test run",
      "   14  need the VM lab (npm run start:vm): flow rules, RSS hashes",
      "    4  need another NIC or host: Rx buffer split",
      "    2  need a build from source (--dpdk-tree): DPDK's unit tests",
      "    2  needs a driver that can reset a port (reset)",
      "    1  have other reasons",
    ]);
  });

  test("a few reasons get a line each, and a lab is not advised to a test run that is on it", () => {
    const run = runOf("r", { flows: skips(2, "needs flow_rules: port 0 has none") });
    const line = "    2  needs flow rules: port 0 has none (flows)";

    expect(terminalSummary([run])).toContain(`${line}. Try the VM lab\n`);
    expect(terminalSummary([{ ...run, testbed: { driver: "net_e1000_igb" } }])).toContain(`${line}\n`);
  });

  test("a verbose summary gives every reason", () => {
    expect(terminalSummary(runs, { isVerbose: true })).toContain("needs pci_ports: they are virtual; needs port_rx");
  });

  test("the lab that is advised for a capability has run a case that another lab skips for it", () => {
    const verdicts = JSON.parse(readFileSync(new URL("../docs/verdicts.json", import.meta.url), "utf8"));
    const [advised, proved] = [new Set(), new Set()];
    for (const labs of Object.values<Record<string, string>>(verdicts)) {
      for (const name of Object.values(labs).flatMap((cell) => /^SKIP ([\w, ]+)$/.exec(cell)?.[1].split(", ") ?? [])) {
        const { source = "source" } = needOf(name);
        if (source !== "source") advised.add(name);
        if (labs[source]?.startsWith("SKIP") === false) proved.add(name);
      }
    }

    expect(advised.size).toBeGreaterThan(20);
    expect(proved).toEqual(advised);
  });
});

describe("known failures", () => {
  const known = { exitCode: 0, known: { status: "known", reason: "Traced.", link: "https://example.com/1" } };
  const failures = (length: number) => many(length, (name) => result(name, "FAIL", "the message", known));

  test("ten get a line each, without their messages", () => {
    const summary = terminalSummary([runOf("r", { s: failures(10) })], { showsErrors: true });

    expect(summary.match(/^ {2}\[r] s: case_\d - Traced\.$/gm)).toHaveLength(10);
    expect(summary).not.toContain("the message");
  });

  test("more get a line for each suite, however many test runs have them", () => {
    const runs = ["a", "b"].map((name) => runOf(name, { s: failures(50), t: failures(1) }));

    expect(terminalSummary(runs, { width: 50 }).split("\n").slice(1, 4)).toEqual([
      "  100  [a, b] s: case_0, case_1 and 48 more",
      "    2  [a, b] t: case_0",
      "",
    ]);
  });
});

test("a fault that ends one case and blocks the rest, in several test runs, is printed once", () => {
  const fault = "The node sut stopped answering:\nconnection reset";
  const blocked = many(40, (name) => result(name, "BLOCK", `The testbed is gone. ${fault}`));
  const runs = ["a", "b"].map((name) => runOf(name, { s: [result("first", "ERROR", fault)], t: blocked }));

  const summary = terminalSummary(runs, { showsErrors: true });

  expect(summary.match(/connection reset/g)).toHaveLength(1);
  expect(summary).toContain(
    "BLOCK [a] t (all 40)\nBLOCK [b] t (all 40)\n    The testbed is gone. The cause is printed",
  );
});

test("a failure has the paths of those of its files that exist", () => {
  const paths = { logFile: "c.log", captureFile: "gone.pcapng", reproducer: "c.py" };
  const files = { outputPath: (path) => (path.startsWith("c") ? `out/${path}` : undefined), readSource: () => "" };

  expect(terminalSummary([runOf("r", { s: [result("c", "FAIL", "lost", paths)] })], { files })).toContain(
    "    Log:        out/c.log\n    Reproducer: out/c.py\n",
  );
});

test.for([true, false])("control codes in a title or reason do not reach the terminal (%s)", (showsErrors) => {
  const runs = [runOf("r", { s: everyKind(`${HOSTILE}\u0007\r`) })];

  expect(terminalSummary(runs, { showsErrors })).not.toMatch(/[^\P{Cc}\n]/u);
});

test("names a case that left a node changed, and counts them if there are many", () => {
  const changing = (length: number) => [
    runOf("r", { s: many(length, (name) => result(name, "PASS", undefined, { leftChanged: ["sut: mtu"] })) }),
  ];

  expect(terminalSummary(changing(1))).toMatch(/PASS \[r] s: case_0\n +Left a node changed \(rolled back\): sut: mtu/);
  expect(terminalSummary(changing(4))).toMatch(
    /^4 passes left a node changed \(rolled back\): s\/case_0, .*case_3\n\n/,
  );
});

test.for([
  [
    'testpmd refused "port start all":\n  Fail to start port 0\n  Done',
    'testpmd refused "port start all": Fail to start port 0',
  ],
  ["Set-up failed:\n\nip said:\nNo such device\nUsage", "Set-up failed: ip said: No such device"],
  ["It came back changed:\n\n  layer  field  expected  captured", "It came back changed."],
  ["2 of 3 were lost.\nThe first is this.", "2 of 3 were lost."],
])("shortens %j to a whole statement", ([reason, shown]) => {
  expect(terminalSummary([runOf("r", { s: [result("c", "FAIL", reason)] })])).toContain(`    ${shown}\n\n`);
});
