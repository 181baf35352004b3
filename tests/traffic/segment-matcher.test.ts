import { beforeAll, describe, expect, test } from "vitest";
import { ether, ipv4, raw, seededRandom, tcp, udp } from "../../framework/packet/index.ts";
import { installMatchers } from "../../framework/vitest/worker/matchers.ts";
import { labContext } from "../helpers/lab-context.ts";

beforeAll(installMatchers);

const DATA = seededRandom(1).bytes(900);
// The sequence numbers wrap inside the data.
const segment = (id: number, from: number, to: number) =>
  ether().over(ipv4({ id }), tcp({ flags: 0x10, sequence: (from - 400) >>> 0 }), raw(DATA.slice(from, to)));
const thirds = () => [segment(1, 0, 300), segment(2, 300, 600), segment(3, 600, 900)];

describe("with a real testpmd on tap ports", () => {
  const newCase = labContext("tap");
  async function launch(options = {}) {
    const context = newCase();
    const pmd = await context.launch({ forwardMode: "csum", ...options });
    await pmd.egress.offloadChecksums("ip", "tcp");
    return { ...context, pmd };
  }

  test("the segments of TSO are ours, and a wrong one is shown by its fields", async () => {
    const { pmd, traffic } = await launch();
    await pmd.egress.setTso(300);
    await pmd.start();
    const whole = segment(1, 0, 900);

    const capture = await traffic.send(whole);

    expect(capture).toHaveSplit(whole, thirds());
    expect(capture).toHaveForwarded(thirds());
    const wrong = thirds().with(1, segment(7, 300, 600));
    expect(() => expect(capture).toHaveSplit(whole, wrong)).toThrow(
      /frame 2 of 3 \(it differs in ipv4.id[^]*3 of ours/,
    );
    expect(() => expect(capture).toHaveSplit(whole, thirds().slice(0, 2))).toThrow("in 3 frames, not 2");
    expect(() => expect(capture).not.toHaveSplit(whole, thirds())).toThrow("Use toHaveForwarded");
    await pmd.undoChanges();
    expect(await traffic.send(whole)).toHaveForwarded(whole);
  });

  test("the fragments of GSO are traced to their datagram", async () => {
    const { pmd, traffic } = await launch();
    await pmd.egress.gso.enable();
    await pmd.setGsoSize(434);
    await pmd.start();
    const [first, second] = [1, 2].map((id) => ether().over(ipv4({ id }), udp()).sized(1000));

    const { frames } = await traffic.send([first, second]);

    expect(frames.map(({ origin }) => origin?.index)).toEqual([0, 0, 0, 1, 1, 1]);
    await pmd.undoChanges();
    expect(await pmd.egress.gso.isEnabled()).toBe(false);
  });

  test("the frame that GRO merges counts for each of its segments, although a control overtakes it", async () => {
    const { pmd, traffic } = await launch({ flushRx: false });
    await pmd.ingress.gro.enable();
    await pmd.ingress.gro.enable();
    await pmd.setGroFlushCycles(4);
    const [parts, control] = [thirds(), ether().over(ipv4(), udp())];
    const recording = await traffic.listen();
    await recording.send([...parts, control]);

    await pmd.start();
    const capture = await recording.end();

    expect(capture).toHaveMerged(parts, segment(1, 0, 900));
    expect(recording.strays).toBe(0);
    expect(() => expect(capture).toHaveMerged(parts, segment(1, 0, 899))).toThrow(/differs in .*raw.bytes/);
    expect(() => expect(capture).not.toHaveForwarded(parts[1])).toThrow("should have been dropped");
  });
});
