import {
  describe,
  type Dpdk,
  expect,
  lacks,
  type Node,
  type Port,
  type TelemetryValue,
  type Testpmd,
  test,
} from "vitest-dpdk";
import { tapThatIsUp } from "./shared/interfaces.ts";

type Reply = Record<string, TelemetryValue>;

/** Parameters that name no port. */
const NO_PORT = [
  "2",
  "31",
  "32",
  "65535",
  "65536",
  "4294967296",
  "18446744073709551616",
  "-1",
  "x",
  " 0",
  ",",
  "%s%n",
  "x".repeat(900),
];
/** Parameters that begin with a port. The reply to these may be anything. */
const OTHERS = ["0", "1"].flatMap((port) =>
  [
    "",
    ",0",
    ",1",
    ",2",
    ",1024",
    ",65536",
    ",-1",
    ",x",
    ",",
    ",,",
    "x",
    ",0,0",
    ",hide_zero=true",
    ",hide_zero=x",
    ",hide_zero",
    ",=",
    ",filter=",
  ].map((rest) => port + rest),
);

/** EAL uses a heap's or a memory list's id as an index unchecked, so other libraries get no number out of range. */
const IN_RANGE = [
  "0",
  "1",
  "0,0",
  "0,0,0",
  "x",
  ",",
  "%s%n",
  "x".repeat(900),
  "mb_pool_0",
  "MP_mb_pool_0",
  "/ethdev/info",
  '"\\',
];

/** Each state follows from the one before it. */
const STATES: Record<string, (pmd: Testpmd) => Promise<unknown>> = {
  "never started": async () => {},
  started: (pmd) => pmd.startPorts(),
  stopped: (pmd) => pmd.stopPorts(),
  closed: (pmd) => pmd.closePorts(),
};

/** A tap, and an af_packet port on that tap's interface. Each has two queues. */
async function launch(dpdk: Dpdk, sut: Node): Promise<Testpmd> {
  const iface = await tapThatIsUp(sut);
  const vdevs = [`net_tap8,iface=${iface}`, `net_af_packet8,iface=${iface},qpairs=2`];
  // DPDK 22.11 logs a bad parameter with no newline, which would run into the echo of the next command.
  const eal = { telemetry: true, links: [], vdevs, extraArguments: ["--log-level=lib.*:critical"] };
  return dpdk.testpmd({ forwardMode: "rxonly", rxQueues: 2, txQueues: 2, startPorts: false, checkHeap: true, eal });
}

const commandsOf = (pmd: Testpmd): Promise<string[]> => pmd.telemetry<string[]>("/");
/** A refusal is null, or empty as with /ethdev/module_eeprom. */
const isAnswer = (reply: TelemetryValue | undefined): boolean => Object.keys(reply ?? {}).length > 0;
const takesPort = (command: string): boolean => command.startsWith("/ethdev/") && command !== "/ethdev/list";

async function askAll(pmd: Testpmd, command: string, parameters: readonly string[]): Promise<TelemetryValue[]> {
  const asking = parameters.map((parameter) => pmd.telemetry(command, parameter));
  await Promise.allSettled(asking);
  return Promise.all(asking);
}

/** What telemetry must say of a port, from testpmd's show commands. */
async function checkAgainstTestpmd(pmd: Testpmd, port: Port): Promise<void> {
  const ask = (command: string) => pmd.telemetry<Reply>(`/ethdev/${command}`, port.id);
  const [info, stats, shown] = [await port.info(), await port.stats(), await ask("info")];
  const big = (value: number | boolean | undefined) => BigInt(value ?? -1);

  expect(shown, "/ethdev/info").toMatchObject({
    name: info.deviceName,
    port_id: big(port.id),
    mtu: big(info.mtu),
    promiscuous: big(info.promiscuous),
    all_multicast: big(info.allMulticast),
    nb_rx_queues: big(info.rxQueueCount),
    nb_tx_queues: big(info.txQueueCount),
  });
  expect((shown.mac_addr as string).toLowerCase(), "the MAC address").toBe(info.mac);
  expect(await ask("link_status"), "/ethdev/link_status").toMatchObject({ status: info.linkUp ? "UP" : "DOWN" });
  expect(await ask("stats"), "/ethdev/stats").toMatchObject({
    ipackets: stats.rxPackets,
    ibytes: stats.rxBytes,
    imissed: stats.rxMissed,
    ierrors: stats.rxErrors,
    rx_nombuf: stats.rxNoMbuf,
    opackets: stats.txPackets,
    obytes: stats.txBytes,
    oerrors: stats.txErrors,
  });
  expect(await ask("xstats"), "/ethdev/xstats").toEqual(await port.extendedStats());
  if (!(await commandsOf(pmd)).includes("/ethdev/macs")) return;

  // DPDK 23.07 added these together.
  const listed = (await pmd.command(`show port ${port.id} macs`)).match(/(?:[\dA-F]{2}:){5}[\dA-F]{2}/g);
  expect(await ask("macs"), "/ethdev/macs").toEqual(listed);
  const counted = Object.entries(await port.extendedStats()).filter(([, count]) => count > 0n);
  expect(await pmd.telemetry("/ethdev/xstats", port.id, "hide_zero=true"), "xstats without zeros").toEqual(
    Object.fromEntries(counted),
  );
  expect(await ask("vlan"), "/ethdev/vlan").toMatchObject({ VLAN_STRIP: info.vlanOffload?.strip ? "on" : "off" });
  for (const direction of ["rx", "tx"]) {
    const configuration = await pmd.command(`show port ${port.id} ${direction}_offload configuration`);
    const offloads = /Port :(.*)/.exec(configuration)?.[1]?.match(/\w+/g) ?? [];
    expect((shown[`${direction}_offloads`] as string[]).toSorted(), `the ${direction} offloads`).toEqual(
      offloads.toSorted(),
    );
  }
}

describe.skipIf(lacks("net_af_packet"))("telemetry", { meta: { subject: "dpdk" } }, () => {
  // In each port state, every listed command answers any parameters with valid JSON. An ethdev command refuses
  // unless its parameter is an open port.
  test("every_command", async ({ dpdk, nodes, rows }) => {
    const states = Object.keys(STATES);
    let spare: Testpmd | undefined = await launch(dpdk, nodes.sut);
    const commands = await commandsOf(spare);
    expect(commands).toEqual(expect.arrayContaining(["/help", "/ethdev/list", "/ethdev/info", "/ethdev/stats"]));
    async function setUp() {
      const pmd = spare ?? (await launch(dpdk, nodes.sut));
      spare = undefined;
      return { pmd, reached: 0 };
    }
    // Only ethdev's commands depend on the ports' state.
    const table = states.flatMap((state) =>
      commands
        .filter((command) => state === "started" || command.startsWith("/ethdev/"))
        .map((command) => ({ state, command })),
    );

    await rows(
      table,
      { name: ({ state, command }) => `${command}, ${state}`, setUp },
      async ({ state, command }, shared) => {
        const { pmd } = shared;
        while (shared.reached <= states.indexOf(state)) await Object.values(STATES)[shared.reached++]?.(pmd);

        const bare = await pmd.telemetry(command);
        if (command === "/ethdev/list") expect(bare).toEqual(state === "closed" ? [] : [0n, 1n]);
        if (!takesPort(command)) {
          await askAll(pmd, command, IN_RANGE);
          return;
        }

        const [refused, others] = [await askAll(pmd, command, NO_PORT), await askAll(pmd, command, OTHERS)];
        expect(bare, "the reply with no port").toBeNull();
        expect(
          NO_PORT.filter((_, index) => isAnswer(refused[index])),
          "the bad ports that got an answer",
        ).toEqual([]);
        if (state === "closed")
          expect(
            OTHERS.filter((_, index) => isAnswer(others[index])),
            "the closed ports that got an answer",
          ).toEqual([]);
      },
    );
  });

  // No command leaks, whether it answers or refuses.
  test("no_leak", async ({ dpdk, nodes, rows }) => {
    const pmd = await launch(dpdk, nodes.sut);
    await pmd.startPorts();
    const commands = await commandsOf(pmd);
    const table = [commands.filter(takesPort), commands.filter((command) => !takesPort(command))];
    const parameters = ["", "0", "1", "0,0", "1,1", "0,9", "0,x", "0,hide_zero=true", "0,nosuch=1", "9", "x"];

    await rows(table, { name: ([first = ""]) => (takesPort(first) ? "ethdev" : "other libraries") }, (group) =>
      pmd.checkNoLeak(
        () => Promise.all(group.map((command) => askAll(pmd, command, takesPort(command) ? parameters : IN_RANGE))),
        { rounds: 1 },
      ),
    );
  });

  // After each change, ethdev's answers agree with testpmd's show commands, on tap and af_packet.
  test("agrees_with_testpmd", async ({ dpdk, nodes, rows }) => {
    const pmd = await launch(dpdk, nodes.sut);
    const each = async (change: (port: Port) => Promise<unknown>) => {
      for (const port of pmd.ports) await change(port);
    };
    const changes: Record<string, () => Promise<unknown>> = {
      start: () => pmd.startPorts(),
      traffic: () => pmd.start({ txFirst: 1 }).then(() => pmd.stop()),
      MTU: () => each((port) => pmd.command(`port config mtu ${port.id} 1400`)),
      "promiscuous mode": () => each((port) => port.promiscuous.disable()),
      "all-multicast mode": () => pmd.command("set allmulti 0 on"),
      "MAC address": () => pmd.command("mac_addr set 0 02:00:00:00:08:01"),
      "cleared counters": () => each((port) => port.clearStats()),
      stop: () => pmd.stopPorts(),
      offloads: async () => {
        await pmd.command("port config 0 tx_offload udp_cksum on");
        await pmd.command("port config 1 rx_offload vlan_strip on");
        await pmd.startPorts();
      },
    };

    await rows(Object.entries(changes), { name: ([name]) => name }, async ([, change]) => {
      await change();
      await each((port) => checkAgainstTestpmd(pmd, port));
    });
  });
});
