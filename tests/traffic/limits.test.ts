import { expect, test } from "vitest";
import { silentLog } from "../../framework/support/log.ts";
import { LinkWatch } from "../../framework/traffic/link-watch.ts";
import { Recording } from "../../framework/traffic/recording.ts";

/** An agent on whose one link `count` frames of 64 KiB arrive at once, which no lab could carry in the time of a test. */
function flooded(count: number) {
  const states = [{ isUp: true, carrierChanges: 0, drops: 0, cut: 0, foreign: 0, isFull: false }];
  const frame = { link: 0, timeNs: 0n, bytes: Buffer.alloc(64 << 10) };
  const agent = {
    async listen(_limit, onFrame) {
      for (let index = 0; index < count; index++) onFrame(frame);
      return states;
    },
    stopListening: async () => states,
  };
  const monitor = {
    idle: () => undefined,
    counters: async () => [],
    forwarding: () => undefined,
    linkMark: () => undefined,
    isMeantDown: () => false,
  };
  const links = [{ tg: { node: "tg", name: "p0" }, sut: {} }];
  const linkWatch = new LinkWatch({ links, monitor });
  return { agent, monitor, links, linkWatch, log: silentLog, timeouts: { linkMs: 1000, scale: 1 } };
}

test("a capture holds 256 MiB, and is void past that", async () => {
  const [full, overfull] = [await Recording.start(flooded(4096), {}), await Recording.start(flooded(4097), {})];

  await expect(full.end()).resolves.toBeDefined();
  await expect(overfull.end()).rejects.toMatchObject({
    name: "TestbedError",
    message: "The capture is void: it passed the limit of 256 MiB.",
  });
});

test("refuses to wait for more frames than a capture holds", async () => {
  await expect(Recording.start(flooded(0), { first: 250_001 })).rejects.toThrow("at most 250000 frames of a link");
});
