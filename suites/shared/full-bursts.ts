import { type Capture, expect, type LaunchOptions, type Testpmd, type Traffic, type VerbosePacket } from "vitest-dpdk";
import { allLayers, decode, ether, type Packet, raw, seededRandom } from "vitest-dpdk/packet";
import { numberedMac } from "./dumps.ts";
import { failWith } from "./mismatch.ts";

/** With this launch option, frames that are sent before `start` stay in the port's queue. */
export const KEEPS_QUEUED_FRAMES = { flushRx: false } as const;

/** The launch options of the cases that compare forwarded frames. They are the same, so that testpmd is reused. */
export const FORWARDING = {
  forwardMode: "csum",
  rxChecksums: true,
  ...KEEPS_QUEUED_FRAMES,
  // Up to DPDK 24.11, the csum mode logs unknown tunnels with no line break, into the echo of a command.
  eal: { extraArguments: ["--log-level=testpmd:info"] },
} as const satisfies LaunchOptions;

/** A tap's queue holds this many frames. */
const QUEUED = 480;
/** `send` waits for frames to return if it is given more. */
const SENT_AT_ONCE = 32;
const ETHER_LENGTH = 14;
export const DESTINATION = "02:d7:00:01:00:00";

export interface Frame {
  /** The MAC addresses are filled in when it is sent. */
  readonly bytes: Uint8Array;
}

/** The same order in every run. It gives each kind of frame many kinds of neighbour in its burst. */
export const mixed = <T>(frames: readonly T[]): T[] => seededRandom("mixed").sample(frames, frames.length);

export function numbered({ bytes }: Frame, number: number, dst = DESTINATION): Packet {
  const type = ((bytes[12] ?? 0) << 8) | (bytes[13] ?? 0);
  return ether({ dst, src: numberedMac(number), type }).over(raw(bytes.subarray(ETHER_LENGTH)));
}

/**
 * Queues frames while testpmd is idle and then lets it forward, so that it receives full bursts. Each frame's source
 * address is its number. `until: "returned"` gives no command while testpmd forwards, but needs every frame to return.
 */
export async function sendInFullBursts(
  pmd: Testpmd,
  traffic: Traffic,
  frames: readonly Frame[],
  { until = "received", watch }: { until?: "received" | "returned"; watch?: number } = {},
): Promise<Capture> {
  const packets = frames.map((frame, number) => numbered(frame, number));
  await using recording = await traffic.listen({ link: watch });
  while (packets.length > 0) {
    const queued = packets.splice(0, QUEUED);
    while (queued.length > 0) await recording.send(queued.splice(0, SENT_AT_ONCE));
    await pmd.start();
    await recording[until]();
    await pmd.stop();
  }
  return await recording.end({ count: 0 });
}

/** Sends the frames, and returns testpmd's dump of each. */
export async function dumpsFor(
  pmd: Testpmd,
  traffic: Traffic,
  frames: readonly Frame[],
  direction: VerbosePacket["direction"] = "received",
): Promise<(VerbosePacket | undefined)[]> {
  const earlier = (await pmd.verbose.packets()).length;
  await sendInFullBursts(pmd, traffic, frames, { until: direction === "sent" ? "returned" : "received" });
  const dumps = (await pmd.verbose.packets()).slice(earlier).filter((dump) => dump.direction === direction);
  const bySource = new Map(dumps.map((dump) => [dump.src, dump]));
  return frames.map((_, number) => bySource.get(numberedMac(number)));
}

/** What came back for each frame's number, whether the engine kept the addresses or swapped them. */
export function returnedIn(capture: Capture): Buffer[][] {
  const prefix = Buffer.from(numberedMac(0).replaceAll(":", ""), "hex").subarray(0, 4);
  const returned: Buffer[][] = [];
  for (const { bytes } of capture.frames) {
    const at = [6, 0].find((start) => prefix.equals(bytes.subarray(start, start + prefix.length)));
    if (at !== undefined) (returned[bytes.readUInt16BE(at + prefix.length)] ??= []).push(bytes);
  }
  return returned;
}

/** The only frame that came back. */
export function theOnly(returned: readonly Buffer[] = []): Buffer {
  const [frame, another] = returned;
  if (!frame || another) expect.fail(`The frame came back ${returned.length} times.`);
  return frame;
}

export function withMacs(bytes: Uint8Array, dst: string, src: string): Buffer {
  return Buffer.concat([Buffer.from((dst + src).replaceAll(":", ""), "hex"), bytes.subarray(12)]);
}

/** Fails with every field that differs. A known issue can then name one wrong field, and cover no other. */
export function expectBytes(actual: Buffer, expected: Buffer): void {
  if (actual.equals(expected)) return;
  const [found, wanted] = [fieldsOf(actual), fieldsOf(expected)];
  const names = [...new Set([...wanted.keys(), ...found.keys()])].filter(
    (name) => found.get(name) !== wanted.get(name),
  );
  const values = (fields: Map<string, string>) => names.map((name) => fields.get(name) ?? "absent").join(", ");
  failWith(`The frame differs in [${names.join(", ")}]: it has ${values(found)}, not ${values(wanted)}.`, {
    actual,
    expected,
  });
}

function fieldsOf(bytes: Uint8Array): Map<string, string> {
  const fields = new Map<string, string>();
  const counts = new Map<string, number>();
  for (const { name, stated, definition } of decode(bytes, { layers: allLayers }).layers) {
    const count = counts.get(name) ?? 0;
    counts.set(name, count + 1);
    for (const [key, value] of Object.entries(stated)) {
      const text =
        value instanceof Uint8Array ? Buffer.from(value).toString("hex") : definition.table[key]?.show(value);
      fields.set(`${name}${count > 0 ? `[${count}]` : ""}.${key}`, text ?? "");
    }
  }
  return fields;
}
