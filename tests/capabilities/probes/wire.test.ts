import { describe, expect, test } from "vitest";
import { probeWire } from "../../../framework/capabilities/probes/wire.ts";
import { ignore, lie, type Script } from "../../faults/harness/tampering.ts";
import { labContext } from "../../helpers/lab-context.ts";
import { tamperedContext } from "../../helpers/tampered-context.ts";

const claimingRoom = () => lie(/^show port info/, (reply) => reply.replace(/(?<=number of MAC addresses: )1/, "16"));

describe("on af_packet, which has no MAC filter", () => {
  const newCase = labContext("af_packet");

  async function probed(script: Script, port = {}) {
    const { launch, traffic, facts } = tamperedContext(newCase, script);
    const links = facts.topology.links.map((link) => ({ ...link, sut: { ...link.sut, ...port } }));
    const pmd = await launch();
    const findings = await probeWire(pmd, { traffic, whyTgRefuses: async () => undefined } as never, links);
    expect(await pmd.ingress.promiscuous.isEnabled(), "promiscuous mode afterwards").toBe(true);
    return findings;
  }

  /** Takes only the frames for the port's own address. */
  const filtering: Script = ({ facts }) => ({
    toSut: (frame, link) =>
      frame.toString("hex", 0, 6) === facts.topology.links[link].sut.mac.replaceAll(":", "") ? [frame] : [],
  });

  test("set-up finds what the lab lacks", () => {
    expect(newCase().facts.capabilities).toMatchObject({
      io_forwarding: true,
      mac_filtering: expect.stringContaining("outside promiscuous mode it receives frames for others"),
      long_frames_reach_sut: expect.stringContaining("the TG cannot send a frame over the MTU of port 0"),
    });
  });

  test("a virtual port that filters, and whose TG sends long frames, has both capabilities", async () => {
    expect(await probed(filtering)).toEqual({ tagged_frames: true, mac_filtering: true, long_frames_reach_sut: true });
  });

  test("a port with a list of addresses has mac_filtering, even if it filters nothing", async () => {
    expect(await probed(() => [claimingRoom(), ignore(/^mac_addr add/)])).toMatchObject({ mac_filtering: true });
  });

  test("a port that claims room for addresses and cannot add one has no list", async () => {
    expect(await probed(claimingRoom)).toMatchObject({
      mac_filtering: expect.stringContaining("has no list of addresses"),
      mac_address_list: expect.stringContaining("has no operation to add a MAC address"),
    });
  });

  test("a VF whose PF has a standard MTU takes no jumbo frame", async () => {
    const vfSettings = { pfInterface: "pf0", pfMtu: 1500, index: 0 };

    expect(await probed(() => [], { isVirtualFunction: true, vfSettings })).toMatchObject({
      jumbo_frames: expect.stringContaining("pf0, has an MTU of 1500"),
    });
  });

  test("a VF whose PF is hidden takes no jumbo frame if a frame within its MTU is lost", async () => {
    let mtu = "1500";
    const standardPf: Script = () => ({
      async command(text, real) {
        const [, wanted] = /^port config mtu \d+ (\d+)/.exec(text) ?? [];
        if (!wanted) return (await real(text)).replace(/(?<=\nMTU: )\d+/g, mtu);
        mtu = wanted;
        return "";
      },
      toSut: (frame) => (frame.length <= 1518 ? [frame] : []),
    });

    expect(await probed(standardPf, { isVirtualFunction: true })).toMatchObject({
      jumbo_frames: expect.stringContaining("raise the MTU of its PF"),
    });
  });

  test("nothing is concluded about the hidden PF of a VF that refuses the MTU", async () => {
    const refusing = () => lie(/^port config mtu \d+ 1700/, () => "Set MTU failed. diag=-22\n");

    expect(await probed(refusing, { isVirtualFunction: true })).not.toHaveProperty("jumbo_frames");
  });

  test("a VF whose PF drops unlisted VLAN ids lacks tagged_frames", async () => {
    const dropsTagged: Script = () => ({ toSut: (frame) => (frame.readUInt16BE(12) === 0x8100 ? [] : [frame]) });

    expect((await probed(dropsTagged, { isVirtualFunction: true })).tagged_frames).toContain("the PF drops");
  });

  test("a VF that receives nothing for others in promiscuous mode lacks that mode", async () => {
    expect(await probed(filtering, { isVirtualFunction: true })).toMatchObject({
      promiscuous_mode: expect.stringContaining("needs trust on"),
    });
  });
});

describe("on pcap, which is always promiscuous", () => {
  const newCase = labContext("pcap");

  test("mac_filtering is missing, and the reason says why", () => {
    expect(newCase().facts.capabilities.mac_filtering).toContain("it cannot leave promiscuous mode");
  });
});
