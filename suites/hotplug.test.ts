import { describe, expect, lacks, type Node, orRefusal, RefusedError, test } from "vitest-dpdk";
import { seededRandom } from "vitest-dpdk/packet";
import {
  CONCURRENCY,
  expectNewPortsToWork,
  interfaceNames,
  ip,
  type Removal,
  REMOVALS,
  renewing,
  SMALL_RINGS,
  tapTestpmd,
  tryCommands,
} from "./shared/devices.ts";
import { portSequence } from "./shared/port-sequences.ts";
import { becomesTrue } from "./shared/wait.ts";

// The seeds are fixed, so every run gives the same verdict. Only one sequence has several queues, because af_packet
// derives its fanout group from the pid and the ifindex, and two processes could collide.
const TAPS = ["net_tap1", "net_tap2", "net_tap3"];
const MIXED = ["net_tap1", "net_tap2", "net_af_packet1", "net_af_packet2"];
// A step takes the kernel longer for each packet socket, so those sequences are shorter.
const SEQUENCES = [
  { seed: 3, length: 25, queues: 3, names: MIXED },
  { seed: 2, length: 40, queues: 1, names: MIXED },
  { seed: 4, length: 35, queues: 1, names: MIXED },
  { seed: 1, length: 50, queues: 1, names: TAPS },
];

/** `ip` commands that take an interface away from under a port. */
const LOSSES: Record<string, (name: string) => string[]> = {
  deleted: (name) => [`link delete dev ${name}`],
  renamed: (name) => [`link set dev ${name} down`, `link set dev ${name} name ${name}x`],
  "set down": (name) => [`link set dev ${name} down`],
  "moved to another namespace": (name) => [`netns add ${name}`, `link set dev ${name} netns ${name}`],
};

/** The commands that bring a new port into each state. */
const STATES = {
  attached: [],
  started: ["port start PORT"],
  forwarding: ["port start PORT", "start tx_first"],
  stopped: ["port start PORT", "port stop PORT"],
};

/** Each makes the driver use its interface. */
const USES = [
  "show port info PORT",
  "show port xstats PORT",
  "set promisc PORT off",
  "set allmulti PORT on",
  "mac_addr set PORT 02:00:00:00:03:01",
  "set link-up port PORT",
  "stop",
  "port stop PORT",
  "port config mtu PORT 1400",
  "port start PORT",
];

/** The kernel acts on a changed carrier within a second. */
const LINK_WAIT_MS = 3000;

/** Removes what a loss has left of an interface. */
const tidyUp = (sut: Node, name: string): Promise<string> =>
  sut.run(["sh", "-c", 'ip netns delete "$1"; ip link delete dev "$1p"; exit 0', "sh", name], { root: true });

describe.skipIf(lacks("net_af_packet"))("hotplug", { meta: { subject: "dpdk" } }, () => {
  // After any order of attach, start, stop, close and detach, testpmd has the ports that its guide promises. New
  // ports then pass frames, and testpmd quits cleanly.
  test("sequences", async ({ dpdk, nodes: { sut }, rows }) => {
    await rows(
      SEQUENCES,
      { name: ({ seed }) => `seed ${seed}`, concurrency: CONCURRENCY },
      async ({ seed, length, queues, names }) => {
        // testpmd keeps a tap's link interrupt for the next port with its id. The next case checks that.
        const isMixed = names === MIXED;
        const extraArguments = isMixed ? ["--no-lsc-interrupt"] : [];
        const { pmd, tap } = await tapTestpmd(dpdk, sut, {
          forwardMode: "rxonly",
          rxQueues: queues,
          txQueues: queues,
          extraArguments,
        });

        for (const step of portSequence(seededRandom(seed), { length, tap, queues, names })) {
          await tryCommands(pmd, step, step.before);
          const [, devargs] = /^port attach (.*)/.exec(step.command) ?? [];
          const outcome = await orRefusal<unknown>(devargs ? pmd.attach(devargs) : pmd.command(step.command));

          if (outcome instanceof RefusedError && !step.isRefused) throw outcome;
          expect(outcome instanceof RefusedError, `whether "${step.command}" is refused`).toBe(step.isRefused);
          const ports = Object.fromEntries((await pmd.listPorts()).map(({ port, deviceName }) => [port, deviceName]));
          expect(ports, `the ports after "${step.command}"`).toEqual(step.ports);
        }

        if (isMixed) await expectNewPortsToWork(pmd, sut, queues);
        await pmd.close();
      },
    );
  });

  // A port starts although the last port with its id had another driver.
  test("id_reused_by_another_driver", async ({ dpdk, nodes: { sut }, rows }) => {
    const { pmd, tap } = await tapTestpmd(dpdk, sut);
    const devices = { tap: "net_tap1", af_packet: `net_af_packet1,iface=${tap},${SMALL_RINGS}` };
    const table = [
      ["af_packet", "tap"],
      ["tap", "af_packet"],
    ] as const;

    await rows(table, { name: (drivers) => drivers.join(", then ") }, async ([first, second]) => {
      await (await pmd.attach(devices[first])).detach();
      const port = await pmd.attach(devices[second]);
      await port.start();
      await port.detach();
    });
  });

  // A port whose interface is taken away can still be queried, stopped and removed. It then holds no descriptor, and
  // later events of other interfaces do no harm.
  test("interface_lost", async ({ dpdk, nodes: { sut }, rows }) => {
    const removals = Object.keys(REMOVALS) as Removal[];
    // af_packet comes first, because it does not start with an id that a tap has had.
    const table = Object.entries({ af_packet: ["attached", "forwarding"], tap: Object.keys(STATES) })
      .flatMap(([driver, states]) =>
        Object.keys(LOSSES).flatMap((loss) => states.map((state) => ({ driver, loss, state }))),
      )
      .map((row, index) => ({ ...row, removal: removals[index % removals.length]! }));
    const name = ({ driver, loss, state }: (typeof table)[number]) => `${driver}, ${loss} while ${state}`;
    const setUp = () => tapTestpmd(dpdk, sut, { forwardMode: "rxonly", flushRx: false });

    await rows(
      table,
      { name, setUp, concurrency: CONCURRENCY },
      renewing(async ({ driver, loss, state, removal }, { pmd, tap }) => {
        const [device, name] = [`net_${driver}1`, sut.unusedInterfaceName()];
        const { descriptors } = await pmd.usage();
        const isVeth = driver === "af_packet";
        if (isVeth) await ip(sut, `link add name ${name} up type veth peer name ${name}p`, `link set dev ${name}p up`);
        try {
          const port = await pmd.attach(`${device},iface=${name}${isVeth ? `,${SMALL_RINGS}` : ""}`);
          for (const command of STATES[state as keyof typeof STATES])
            await pmd.command(command.replace("PORT", String(port.id)));

          await ip(sut, ...LOSSES[loss]!(name));

          if (loss === "set down") {
            expect(await becomesTrue(async () => !(await port.info()).linkUp, LINK_WAIT_MS), "the link goes down").toBe(
              true,
            );
          }
          await tryCommands(pmd, port, USES);
          await REMOVALS[removal](pmd, port, device);
          await ip(sut, `link set dev ${tap} mtu 1400`, `link set dev ${tap} mtu 1500`);
          expect((await pmd.usage()).descriptors, "open descriptors after the removal").toBe(descriptors);
        } finally {
          if (isVeth || loss.startsWith("moved")) await tidyUp(sut, name);
        }
      }),
    );
  });

  // A tap's interface goes with its port, unless it has `persist`. Then it stays up, and can be attached again.
  test("tap_persist", async ({ dpdk, nodes: { sut } }) => {
    const { pmd, tap } = await tapTestpmd(dpdk, sut);
    const [kept, dropped] = [sut.unusedInterfaceName(), sut.unusedInterfaceName()];
    const remaining = async () =>
      (await interfaceNames(sut)).filter((name) => [tap, kept, dropped].includes(name)).toSorted();
    try {
      for (const devargs of [`net_tap1,iface=${kept},persist`, `net_tap2,iface=${dropped}`]) {
        const port = await pmd.attach(devargs);
        await port.start();
        await port.detach();
      }
      expect(await remaining(), "the interfaces after the detach").toEqual([tap, kept].toSorted());
      expect(await ip(sut, `link show dev ${kept}`), "the persistent interface").toMatch(/[<,]UP[,>]/);

      await (await pmd.attach(`net_tap3,iface=${kept},persist`)).start();
      await pmd.close();

      expect(await remaining(), "the interfaces after testpmd has quit").toEqual([kept]);
    } finally {
      if ((await remaining()).includes(kept)) await ip(sut, `link delete dev ${kept}`);
    }
  });
});
