import {
  describe,
  expect,
  lacks,
  type LaunchOptions,
  type Node,
  orRefusal,
  RefusedError,
  test,
  type Testpmd,
} from "vitest-dpdk";
import {
  CONCURRENCY,
  type Removal,
  REMOVALS,
  renewing,
  SMALL_RINGS,
  type TapTestpmd,
  tapTestpmd,
  tryCommands,
} from "./shared/devices.ts";
import { PORT_STATE } from "./shared/port-state.ts";

/** `NEW` stands for an unused interface name, and `TAP` for the interface of the testpmd's first port. */
const DRIVERS = { af_packet: `net_af_packet1,iface=TAP,${SMALL_RINGS}`, tap: "net_tap1,iface=NEW" };
const OTHER_DEVICES = [
  "net_tap1",
  "net_tap1,iface=NEW,mac=fixed",
  "net_tap1,iface=NEW,mac=02:00:00:00:02:01",
  "net_tun1,iface=NEW",
  `net_af_packet1,iface=TAP,qpairs=2,blocksz=8192,framesz=1024,qdisc_bypass=0,${SMALL_RINGS}`,
];

/** One for each way in which EAL or a driver's probe can fail on its arguments. */
const INVALID_DEVICES = [
  "net_nosuch1",
  "nosuch:net_tap1",
  "0000:ff:1f.7",
  "bus=vdev,name=net_nosuch1/class=eth",
  "net_tap0,iface=NEW",
  "net_tap1,iface=a/b",
  "net_tap1,iface=0123456789abcdef",
  "net_tap1,iface=lo",
  "net_tap1,iface=NEW,mac=nonsense",
  "net_tap1,iface=NEW,mac=01:00:5e:00:00:01",
  "net_tap1,iface=NEW,remote=a/b",
  "net_tap1,iface=NEW,remote=nosuch",
  "net_tun1,iface=a/b",
  "net_tun1,iface=TAP",
  "net_af_packet1",
  "net_af_packet1,nosuch=1",
  "net_af_packet1,iface=TAP,iface=TAP",
  "net_af_packet1,iface=nosuch",
  "net_af_packet1,iface=0123456789abcdef",
  "net_af_packet1,iface=TAP,qpairs=0",
  "net_af_packet1,iface=TAP,blocksz=0",
  "net_af_packet1,iface=TAP,framesz=0",
  "net_af_packet1,iface=TAP,framecnt=0",
  "net_af_packet1,iface=TAP,framecnt=1",
  "net_af_packet1,iface=TAP,qdisc_bypass=2",
  "net_af_packet1,iface=TAP,fanout_mode=nosuch",
  "net_af_packet1,iface=TAP,blocksz=4096,framesz=8192",
  // The kernel refuses these two rings.
  "net_af_packet1,iface=TAP,blocksz=5000",
  "net_af_packet1,iface=TAP,qpairs=2,framesz=1000",
];

const UNKNOWN_DEVICES = [
  "net_tap9",
  "net_nosuch",
  "0000:ff:1f.7",
  "class=eth,mac=02:00:00:00:00:09",
  "bus=vdev,name=net_tap9/class=eth",
  "net_tap9,representor=[0-3]",
];

const restarted = (...changes: string[]) =>
  changes.flatMap((change) => ["port stop all", ...change.split("; "), "port start all"]);
const forwarded = (...changes: string[]) => [...changes, "start", "stop"];

/** Commands after which the tap port, which is started, is as it was. */
const CYCLES: Record<string, readonly string[]> = {
  "queue counts": restarted(
    "port config all rxq 4; port config all txq 4",
    "port config all rxq 1; port config all txq 1",
  ),
  "the most queues": restarted(
    "port config all rxq 16; port config all txq 16",
    "port config all rxq 1; port config all txq 1",
  ),
  "ring sizes": restarted(
    "port config all rxd 128; port config all txd 128",
    "port config all rxd 64; port config all txd 64",
  ),
  "MTU and scatter": restarted(
    "port config 0 rx_offload scatter on; port config mtu 0 9000",
    "port config mtu 0 1500; port config 0 rx_offload scatter off",
  ),
  TSO: restarted("tso set 800 0", "tso set 0 0"),
  "a start that fails in the configuration": restarted("port config all rxq 2", "port config all rxq 1"),
  "a start that fails for an offload": restarted(
    "port config 0 rx_offload tcp_lro on",
    "port config 0 rx_offload tcp_lro off",
  ),
  "queue set-up": ["port stop 0", "port 0 rxq 0 setup", "port 0 txq 0 setup", "port 0 rxq 9 setup", "port start 0"],
  "queue stops": ["port 0 rxq 0 stop", "port 0 txq 0 stop", "port 0 rxq 0 start", "port 0 txq 0 start"],
  "link down and up": ["set link-down port 0", "set link-up port 0"],
  reset: ["port reset 0", "port stop 0", "port reset 0", "port start 0"],
  "refused removals": ["port detach 0", "device detach net_tap0", "port close 0", "port detach 9", "port close 9"],
  ...Object.fromEntries(
    UNKNOWN_DEVICES.map((device) => [
      `unknown device ${device}`,
      [`device detach ${device}`, `show device info ${device}`],
    ]),
  ),
  "packet dumps on and off": ["set verbose 3", "set verbose 0"],
  "Tx metadata on and off": ["port config 0 tx_metadata 1", "port config 0 tx_metadata 0"],
  "device information": [
    "show device info all",
    "show device info net_tap0",
    "show port summary all",
    "show port xstats all",
  ],
  "addresses added and removed": ["add", "remove"].flatMap((verb) => [
    `mac_addr ${verb} 0 02:00:00:00:01:01`,
    `mcast_addr ${verb} 0 01:00:5e:00:00:01`,
    `mcast_addr ${verb} 0 01:00:5e:00:00:02`,
  ]),
  "flow rules flushed": [...PORT_STATE["flow rules"]!.filter((each) => !each.includes("isolate")), "flow flush 0"],
  "flow isolation on and off": ["flow isolate 0 1", "flow isolate 0 0"],
  "GRO and GSO": [
    ...forwarded("set fwd csum", "set port 0 gro on", "set gro flush 2", "set port 0 gso on"),
    ...forwarded("set port 0 gro off", "set gro flush 1", "set port 0 gso off"),
  ],
  ...Object.fromEntries(
    ["io", "mac", "macswap", "5tswap", "flowgen", "rxonly", "txonly", "csum", "icmpecho", "noisy"].map((mode) => [
      `forwarding in ${mode} mode`,
      forwarded(`set fwd ${mode}`),
    ]),
  ),
};

/** With these options testpmd keeps more for each port, and for each start of forwarding. */
const KEEPING_OPTIONS: LaunchOptions = {
  forwardMode: "noisy",
  extraArguments: ["--display-xstats=rx_good_packets,nosuch", "--noisy-tx-sw-buffer-size=64", "--noisy-lkup-memory=1"],
};
const USE = ["port start PORT", "start", "show port stats all", "stop"];
const REMOVALS_AND_RESTARTS: Record<string, (pmd: Testpmd, devargs: string) => Promise<void>> = {
  forwarding: (pmd) => tryCommands(pmd, pmd.port(0), USE),
  "port restart": (pmd) => tryCommands(pmd, pmd.port(0), ["port stop PORT", ...USE]),
  "port close": (pmd, devargs) => attachAndRemove(pmd, devargs, "port close", USE),
  "port detach": (pmd, devargs) => attachAndRemove(pmd, devargs, "port detach", USE),
};

const ONE_ROUND = { rounds: 1 };

const devargsOf = (device: string, sut: Node, { tap }: TapTestpmd): string =>
  device.replace("NEW", sut.unusedInterfaceName()).replaceAll("TAP", tap);

async function attachAndRemove(pmd: Testpmd, devargs: string, removal: Removal, commands: readonly string[]) {
  const port = await pmd.attach(devargs);
  await tryCommands(pmd, port, commands);
  await REMOVALS[removal](pmd, port, devargs.replace(/,.*/, ""));
}

const eachRemoval = <Row>(row: Row) => (Object.keys(REMOVALS) as Removal[]).map((removal) => ({ ...row, removal }));

describe.skipIf(lacks("net_af_packet"))("resource_leaks", { meta: { subject: "dpdk" } }, () => {
  // A device that is attached, started and removed gives back all that it took.
  test("attach_and_remove", async ({ dpdk, nodes: { sut }, rows }) => {
    const table = [
      ...Object.values(DRIVERS).flatMap((device) => eachRemoval({ device, setUpOn: "event" })),
      ...Object.values(DRIVERS).map((device) => ({ device, removal: "device detach", setUpOn: "iterator" }) as const),
      ...OTHER_DEVICES.map((device) => ({ device, removal: "port detach", setUpOn: "event" }) as const),
      // af_packet sorts first. It does not start with an id that a tap has had.
    ].toSorted((a, b) => a.device.localeCompare(b.device));
    const name = ({ device, removal, setUpOn }: (typeof table)[number]) => `${device}, ${setUpOn}, ${removal}`;

    await rows(
      table,
      { name, setUp: () => tapTestpmd(dpdk, sut), concurrency: CONCURRENCY },
      renewing(async ({ device, removal, setUpOn }, shared) => {
        const { pmd } = shared;
        await pmd.command(`set port setup on ${setUpOn}`);
        await pmd.checkNoLeak(
          () => attachAndRemove(pmd, devargsOf(device, sut, shared), removal, ["port start PORT"]),
          ONE_ROUND,
        );
      }),
    );
  });

  // A probe that fails gives back all that it took.
  test("failed_attach", async ({ dpdk, nodes: { sut }, rows }) => {
    await rows(
      INVALID_DEVICES,
      { name: String, setUp: () => tapTestpmd(dpdk, sut), concurrency: 3 },
      renewing(async (device, shared) => {
        const attach = () => orRefusal(shared.pmd.attach(devargsOf(device, sut, shared)));
        await shared.pmd.checkNoLeak(
          async () => expect(await attach(), "the attach").toBeInstanceOf(RefusedError),
          ONE_ROUND,
        );
      }),
    );
  });

  // What commands have stored for a port is freed with the port, once, although the next port gets the same id.
  test("state_of_removed_port", async ({ dpdk, nodes: { sut }, rows }) => {
    const table = Object.entries(PORT_STATE).flatMap(([topic, commands]) => [
      ...eachRemoval({ topic, commands, driver: "tap" as const }),
      { topic, commands, driver: "af_packet", removal: "port detach" } as const,
    ]);
    const name = ({ topic, driver, removal }: (typeof table)[number]) => `${topic}, ${driver}, ${removal}`;

    await rows(
      table,
      { name, setUp: () => tapTestpmd(dpdk, sut), concurrency: CONCURRENCY },
      renewing(async ({ commands, driver, removal }, shared) => {
        const { pmd } = shared;
        const round = (given: readonly string[]) =>
          attachAndRemove(pmd, devargsOf(DRIVERS[driver], sut, shared), removal, given);
        await pmd.checkNoLeak(() => round(commands), ONE_ROUND);
        // The state of the last round is not replaced by new state this time.
        await round([]);
      }),
    );
  });

  // Changes that end in the state that they began in leave nothing behind, failing ones too.
  test("repeated_changes", async ({ dpdk, nodes: { sut }, rows }) => {
    await rows(
      Object.entries(CYCLES),
      { name: ([name]) => name, setUp: () => tapTestpmd(dpdk, sut, { flushRx: false }), concurrency: 3 },
      renewing(([, commands], { pmd }) => pmd.checkNoLeak(() => tryCommands(pmd, pmd.port(0), commands), ONE_ROUND)),
    );
  });

  // A rule that the driver refuses part-way leaves nothing behind.
  test("unsupported_flow_rule", async ({ dpdk, nodes: { sut }, skip }) => {
    const { pmd } = await tapTestpmd(dpdk, sut);
    const command = "flow create 0 ingress pattern eth / gre / end actions drop / end";
    const reply = await pmd.command(command, { expect: "Caught PMD error" });
    skip(reply.includes("qdisc not initialized"), "needs a kernel with sch_multiq");

    await pmd.checkNoLeak(() => orRefusal(pmd.command(command)), ONE_ROUND);
  });

  // What an option makes testpmd keep for a port is freed when forwarding stops or the port goes.
  test("state_of_options", async ({ dpdk, nodes: { sut }, rows }) => {
    const table = Object.entries(REMOVALS_AND_RESTARTS);
    const setUp = () => tapTestpmd(dpdk, sut, KEEPING_OPTIONS);

    await rows(table, { name: ([name]) => name, setUp, concurrency: 2 }, async ([, work], shared) => {
      await shared.pmd.checkNoLeak(() => work(shared.pmd, devargsOf(DRIVERS.tap, sut, shared)), ONE_ROUND);
    });
  });
});
