import { describe, expect, test } from "vitest";
import { shell } from "../../../framework/remote/quote.ts";
import { run } from "../../../framework/remote/run.ts";
import { labContext } from "../../helpers/lab-context.ts";

const UNLINKED = { eal: { links: [], allDrivers: true }, mbufCount: 4096 };

describe("what a real testpmd holds", () => {
  const newCase = labContext("af_packet", 1);

  test("rises with an attached port, and falls back when it is detached", async () => {
    const pmd = await newCase().launch({ ...UNLINKED, checkHeap: true });
    await (await pmd.attach("net_af_packet9,iface=sut0")).detach();
    const before = await pmd.usage();

    const port = await pmd.attach("net_af_packet9,iface=sut0,qpairs=2");
    const attached = await pmd.usage();
    await port.detach();

    expect(attached).toMatchObject({ descriptors: before.descriptors + 2, maps: before.maps + 2, mbufs: 0 });
    expect(attached.dpdkBytes).toBeGreaterThan(before.dpdkBytes);
    expect(attached.libcBlocks).toBeGreaterThan(before.libcBlocks);
    expect(await pmd.usage()).toMatchObject({ descriptors: before.descriptors, dpdkBytes: before.dpdkBytes });
  });

  test("checkNoLeak passes for work that is undone, and otherwise says what grew", async () => {
    const { launch, host } = newCase();
    const pmd = await launch({ ...UNLINKED, checkHeap: true });
    const attach = (round: number) => pmd.attach(`net_af_packet${round},iface=sut0,framecnt=2`);

    await pmd.checkNoLeak(async (round) => (await attach(round)).detach());
    await expect(pmd.checkNoLeak(attach, { rounds: 1 })).rejects.toThrow(
      /^testpmd leaks in each round: file descriptors \+1, memory mappings \+1, .*blocks of libc's heap \+\d/,
    );
    await expect(
      pmd.checkNoLeak((round) => run(host, shell('ip link add "a$1" type veth', String(round))), { rounds: 1 }),
    ).rejects.toThrow("round: network interfaces +2.");
    await expect(pmd.checkNoLeak(attach, { rounds: 0 })).rejects.toThrow("a whole number, 1 or more");
  });

  test("has no figure for libc's heap without checkHeap", async () => {
    const usage = await (await newCase().launch(UNLINKED)).usage();

    expect(usage.threads).toBeGreaterThan(1);
    expect(usage).not.toHaveProperty("libcBytes");
  });
});
