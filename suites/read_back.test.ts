import { type Completion, describe, expect, test, type Testpmd } from "vitest-dpdk";
import { ether, ipv4 } from "vitest-dpdk/packet";
import { expectAccepted, inTurn, OPTIONS, settingsOf, unlinked } from "./shared/commands/states.ts";
import { READ_BACKS, STORED } from "./shared/commands/read-backs.ts";

const name = (row: { name: string }): string => row.name;
const replyTo = async (pmd: Testpmd, command: string): Promise<string> => (await pmd.runScript([command]))[0]!.reply;

/** testpmd takes long to print the longer lists, so each is asked for once. */
const offeredAfter = new Map<string, Completion[]>();

/** Whether testpmd offers every word of a command, up to its first number. Older versions lack some. */
async function knows(pmd: Testpmd, command: string): Promise<boolean> {
  const words = command.split(" ");
  const last = words.findLastIndex((word) => /^[a-z][a-z_-]+$/.test(word) && !/^(?:on|off|rand)$/.test(word));
  const start = words.slice(0, last).join(" ");
  const offered = offeredAfter.get(start) ?? (await pmd.completions(start));
  offeredAfter.set(start, offered);
  return offered.some(({ word, type }) => word === words[last] || type.startsWith("Any"));
}

/** The offloads of a port and of each of its queues, as `show port … configuration` lists them. */
async function offloadsOf(pmd: Testpmd, way: string): Promise<string[][][]> {
  const answers = await pmd.runScript([0, 1].map((port) => `show port ${port} ${way}_offload configuration`));
  return answers.map(({ reply }) =>
    [...reply.matchAll(/^ +(?:Port|Queue\[.*\]) :(.*)/gm)].map(([, names = ""]) =>
      names.toLowerCase().split(" ").filter(Boolean).sort(),
    ),
  );
}

describe("read_back", { meta: { subject: "dpdk" } }, () => {
  // A setting shows in another command's reply, and not for the other port. Undoing it restores every setting.
  test("settings", async ({ dpdk, rows }) => {
    async function setUp() {
      const pmd = await unlinked(dpdk, 2, "port stop all");
      // Each row restores these, or has testpmd restarted.
      return { pmd, before: await settingsOf(pmd), others: await settingsOf(pmd, [0]) };
    }
    const applied = (commands: readonly string[]) => [...commands, "port start all", "port stop all"];
    const table = READ_BACKS.map((row) => ({ ...row, name: row.set.join("; ") }));

    await rows(table, { name, lane: inTurn(2), setUp }, async ({ set, undo, show, shows }, shared, renew) => {
      const { pmd, before, others } = shared;
      if (!(await knows(pmd, set[0]!))) return;
      const reply = async () => (await pmd.runScript([...show])).map((answer) => answer.reply).join("");
      try {
        expect(await reply(), "the reply before the change").not.toMatch(shows);

        await expectAccepted(pmd, applied(set));

        expect(await reply(), `the reply to "${show.join("; ")}"`).toMatch(shows);
        if (/ 1\b/.test(show.at(-1)!) && !/ all /.test(set[0]!))
          expect(await settingsOf(pmd, [0]), "port 0's settings").toEqual(others);
        await expectAccepted(pmd, applied(undo));
        expect(await reply(), "the reply after the undo").not.toMatch(shows);
        expect(await settingsOf(pmd), "the settings after the undo").toEqual(before);
      } catch (error) {
        renew();
        throw error;
      }
    });
  });

  // Receive segments and the headers of a raw encapsulation show as they were given.
  test("stored_values", async ({ dpdk, rows }) => {
    await rows(STORED, { name: ([set]) => set, setUp: () => unlinked(dpdk, 1) }, async ([set, show, shows], pmd) => {
      await expectAccepted(pmd, [set]);

      const reply = await replyTo(pmd, show);

      const dumped = [...reply.matchAll(/^[\dA-F]{8}:((?: [\dA-F]{2})+)/gm)].map(([, bytes]) => bytes);
      expect(dumped.join("").replaceAll(" ", "").toLowerCase() || reply, `the reply to "${show}"`).toMatch(shows);
    });
  });

  // Each offload that a port lists can be set for all ports, one port or one queue, and shows exactly there.
  test("offloads", async ({ dpdk, rows }) => {
    const pmd = await unlinked(dpdk, 2, "port stop all");
    const table = [];
    for (const way of ["rx", "tx"]) {
      const [, perQueue = "", perPort = ""] =
        /Per Queue :(.*)\n.*Per Port +:(.*)/.exec(await replyTo(pmd, `show port 0 ${way}_offload capabilities`)) ?? [];
      const offered = (await pmd.completions(`port config 0 ${way}_offload`)).map(({ word }) => word);
      const names = (text: string) =>
        text
          .toLowerCase()
          .split(" ")
          .filter((each) => offered.includes(each));
      const hasAll = (await pmd.completions("port config all")).some(({ word }) => word === `${way}_offload`);
      const scopes = [
        { scope: "port config 1", of: `${perQueue} ${perPort}`, covers: (port: number) => port === 1 },
        { scope: "port config all", of: hasAll ? `${perQueue} ${perPort}` : "", covers: () => true },
        { scope: `port 1 ${way}q 1`, of: perQueue, covers: (port: number, line: number) => port === 1 && line === 2 },
      ];
      for (const { scope, of, covers } of scopes) {
        const each = names(of).map((offload) => [offload, [offload]] as const);
        const all =
          of && offered.includes("all") ? [["all", of.toLowerCase().split(" ").filter(Boolean).sort()] as const] : [];
        for (const [word, offloads] of [...each, ...all])
          table.push({ name: `${scope} ${way}_offload ${word}`, way, offloads, covers });
      }
    }

    await rows(table, { name }, async ({ name: command, way, offloads, covers }) => {
      for (const isOn of [true, false]) {
        await expectAccepted(pmd, [`${command} ${isOn ? "on" : "off"}`, "port start all", "port stop all"]);

        const expected = [0, 1].map((port) => [0, 1, 2].map((line) => (isOn && covers(port, line) ? offloads : [])));
        expect(await offloadsOf(pmd, way), `each port's offloads and its queues', when ${isOn ? "on" : "off"}`).toEqual(
          expected,
        );
      }
    });
  });

  // A setting of a tap port shows on its kernel interface.
  test("kernel_interface", async ({ dpdk, rows, nodes }) => {
    const pmd = await dpdk.testpmd({ ...OPTIONS, eal: { links: [], vdevs: ["net_tap0,iface=shown0"] } });
    const table = [
      ["set promisc 0 off", /<(?![^>]*PROMISC)/],
      ["set promisc all on", /PROMISC/],
      ["set allmulti 0 on", /ALLMULTI/],
      ["set allmulti all off", /<(?![^>]*ALLMULTI)/],
      ["port config mtu 0 1280", / mtu 1280 /],
      ["mac_addr set 0 02:00:00:00:12:34", / 02:00:00:00:12:34 /],
      ["set link-down port 0", /<(?![^>]*\bUP)/],
      ["set link-up port 0", /<[^>]*\bUP/],
    ] as const;

    await rows(table, { name: ([command]) => command }, async ([command, shows]) => {
      await expectAccepted(pmd, [command]);

      expect(await nodes.sut.run(["ip", "-o", "link", "show", "shown0"]), "the interface").toMatch(shows);
    });
  });

  // The frames that testpmd makes have the lengths, the destination and the number that were set.
  test("generated_frames", async ({ dpdk, rows, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "rxonly", flushRx: false, txOffloads: ["multi_segs"] });
    const table = [
      { lengths: "64", burst: 1, peer: "02:00:00:00:00:31" },
      { lengths: "14,20,8,100", burst: 3, peer: "02:00:00:00:00:32" },
      { lengths: "1000,514", burst: 7, peer: "02:00:00:00:00:33" },
    ];

    await rows(table, { name: ({ lengths }) => `set txpkts ${lengths}` }, async ({ lengths, burst, peer }) => {
      await expectAccepted(pmd, [
        `set txpkts ${lengths}`,
        `set burst ${burst}`,
        `set eth-peer ${pmd.egress.id} ${peer}`,
      ]);
      const recording = await traffic.listen();

      await pmd.start({ txFirst: 2 });
      const { packets } = await recording.end({ count: 2 * burst, where: (packet) => packet.get(ether)?.dst === peer });
      await pmd.stop();

      const bytes = lengths.split(",").reduce((sum, length) => sum + Number(length), 0);
      const made = packets.filter((packet) => packet.get(ether)?.dst === peer);
      expect(
        made.map((packet) => packet.get(ipv4)?.length),
        "the IP lengths",
      ).toEqual(Array(2 * burst).fill(bytes - 14));
    });
  });
});
