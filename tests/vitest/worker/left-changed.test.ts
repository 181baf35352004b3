import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { run } from "../../../framework/remote/run.ts";
import { CUED_SUITE, runWithCues, verdictsOf } from "../../helpers/cues.ts";
import { labHost } from "../../helpers/injectors.ts";
import { needsLab } from "../../helpers/labs.ts";
import { leftovers, NOTHING } from "../../helpers/leftovers.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";

const SUITE = `${CUED_SUITE}
const sh = (node, script) => node.run(["sh", "-ec", script], { root: true });
const STATE = \`ip -oneline link | grep -v theirs | sed 's/ qdisc .*link.ether//'; ip -oneline address; ip route; ip neighbour
  cat /proc/sys/net/ipv4/conf/tg1/rp_filter\`;
let found;

test("looks", async ({ dpdk, nodes }) => {
  await (await dpdk.testpmd({ fresh: true })).close();
  found = await sh(nodes.tg, STATE);
});
test("uses setters", async ({ dpdk }) => {
  const pmd = await dpdk.testpmd();
  await pmd.port(0).setMtu(1400);
  await pmd.port(0).promiscuous.disable();
});
test("forwards a full frame", async ({ dpdk, traffic }) => {
  await forwarding({ dpdk, traffic });
  await forwards(traffic, datagram().sized(1514));
});
test("uses a raw command", async ({ dpdk }) => {
  const pmd = await dpdk.testpmd();
  await pmd.stopPorts();
  await pmd.command("port config mtu 0 1300");
});
test("changes a port", ({ nodes }) => sh(nodes.tg, \`
  ip link set tg1 mtu 1400 arp off
  ip address add 192.0.2.1/24 dev tg1
  echo 2 >/proc/sys/net/ipv4/conf/tg1/rp_filter\`));
test("leaves strays", async ({ nodes }) => {
  await sh(nodes.sut, "ip link add mine type veth peer name mine2; setsid sleep 600 </dev/null >/dev/null 2>&1 &");
  await cue("addInterface");
});
test("tidies up", async ({ nodes }) => {
  await sh(nodes.tg, "ip link set tg1 arp off");
  await sh(nodes.tg, "ip link set tg1 arp on");
});
test("finds all as it was", async ({ dpdk, traffic, nodes }) => {
  await (await forwarding({ dpdk, traffic })).close();
  expect(await sh(nodes.tg, STATE)).toBe(found);
  expect(await sh(nodes.tg, "ip link show theirs")).toContain("theirs");
});
test("deletes a port", ({ nodes }) => sh(nodes.tg, "ip link delete tg0"));
test("gets a new testbed", ({ dpdk, traffic }) => forwarding({ dpdk, traffic }));
`;

describe.for([
  { lab: "tap", rawMtu: "interface tg0: mtu was 1500, left 1300" },
  { lab: "af_packet", rawMtu: "interface sut0: mtu was 1500, left 1300" },
])("what cases leave on $lab ports", ({ lab, rawMtu }) => {
  const isAvailable = needsLab(lab);
  let project: Project;
  let output: string;
  const leftBy = (title: string) =>
    (project.cases()[`${lab}/mine/${title}`] as { left_changed?: string[] }).left_changed;

  beforeAll(async () => {
    if (!isAvailable) return;
    project = makeProject({ runs: [runOn(lab, ["mine"])], files: { "suites/mine.test.ts": SUITE } });
    const addInterface = () => run(labHost(project)!, "ip link add theirs type veth peer name theirs2".split(" "));
    output = await runWithCues(project, { addInterface });
  }, 600_000);
  afterAll(() => project?.[Symbol.dispose]());

  test("is rolled back, and costs a verdict only where it cannot be", () => {
    const { "deletes a port": beyondRepair, ...others } = verdictsOf(project);

    expect(new Set(Object.values(others)), output).toEqual(new Set(["PASS"]));
    expect(beyondRepair).toMatch(/^ERROR: Cannot restore interface \w+0 \(there is no such interface\)/);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("is reported with the case's name", () => {
    expect(leftBy("uses a raw command")).toEqual([`sut: ${rawMtu}`]);
    expect(leftBy("changes a port")).toEqual([
      expect.stringMatching(
        /tg1: mtu was \d+, left 1400; ipv4.rp_filter was ., left 2; noArp was off, left on; address 192.0.2.1\/24/,
      ),
    ]);
    expect(leftBy("leaves strays")?.toSorted()).toEqual([
      expect.stringMatching(/^sut: a process was left running: .*sleep 600/),
      "sut: an interface was left: mine",
      "sut: an interface was left: mine2",
    ]);
    expect(output).toMatch(/left a node changed \(rolled back\)/i);
    expect(project.read(`output/${lab}/set-up.log`)).toContain("mine/changes a port left a node changed");
  });

  test.for(["looks", "uses setters", "tidies up", "finds all as it was"])("is nothing where a case %s", (title) => {
    expect(leftBy(title)).toBeUndefined();
  });
});
